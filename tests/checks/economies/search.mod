// Search and matching, with capital.
// stocks: n k
var c k n u v tight q w y z;
varexo e;
parameters alpha beta delta sep match xi cost eta benefit rho;
alpha = 0.33; beta = 0.99; delta = 0.025; sep = 0.1; match = 0.65; xi = 0.5; cost = 0.6; eta = 0.5; benefit = 1.3;
rho = 0.95;
model;
  1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta);
  y = exp(z)*k(-1)^alpha*n(-1)^(1 - alpha);
  k = (1 - delta)*k(-1) + y - c - cost*v;
  n = (1 - sep)*n(-1) + q*v;
  u = 1 - n(-1);
  tight = v/u;
  q = match*tight^(-xi);
  cost/q = beta*c/c(+1)*((1 - alpha)*y(+1)/n - w(+1) + (1 - sep)*cost/q(+1));
  w = eta*((1 - alpha)*y/n(-1) + cost*tight) + (1 - eta)*benefit;
  z = rho*z(-1) + e;
end;
initval; c = 1.9; k = 24; n = 0.86; u = 0.14; v = 0.13; tight = 0.9; q = 0.68; w = 1.9; y = 2.6; end;
shocks; var e; stderr 0.01; end;
