// A growth model with risk aversion, two correlated shocks and large fluctuations, so that every order matters.
var c k y z g;
varexo e u;
parameters alpha beta delta gamma rho;
alpha = 0.36; beta = 0.96; delta = 0.1; gamma = 4; rho = 0.8;

model;
  c^-gamma = beta*c(+1)^-gamma*(alpha*y(+1)/k + 1 - delta);
  y = exp(z)*k(-1)^alpha;
  k = (1 - delta)*k(-1) + y*(1 - 0.1*g) - c;
  z = rho*z(-1) + e;
  log(g) = 0.5*log(g(-1)) + u;
end;

steady_state_model;
  k = (alpha/(1/beta - 1 + delta))^(1/(1 - alpha));  y = k^alpha;  c = 0.9*y - delta*k;  z = 0;  g = 1;
end;

shocks;
  var e; stderr 0.08;
  var u; stderr 0.2;
  corr e, u = 0.3;
end;
