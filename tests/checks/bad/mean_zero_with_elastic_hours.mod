var y c k hours w r tfp inv;
varexo e;
parameters alpha beta delta rho psi;
alpha = 0.35; beta = 0.985; delta = 0.02; rho = 0.9; psi = 1.7;
model;
  1/c = beta/c(+1)*(1 + r(+1) - delta);
  psi*c/(1 - hours) = w;
  w = (1 - alpha)*y/hours;
  r = alpha*y/k(-1);
  y = tfp*k(-1)^alpha*hours^(1 - alpha);
  y = c + inv;
  k = (1 - delta)*k(-1) + inv;
  tfp = rho*tfp(-1) + e;
end;
shocks; var e; stderr 0.01; end;

// expect: error[mean-zero] on line 10
// says: 'tfp' has mean zero
