// A real business cycle model with hours and government spending.
// stocks: k
// added: c + k = w*n + (1 + r - delta)*k(-1) - g;
// added: n = 0.3;
var c n k y i w r g z;
varexo e_z e_g;
parameters alpha beta delta sigma psi share rho;
alpha = 0.33; beta = 0.99; delta = 0.025; sigma = 2; psi = 3; share = 0.2; rho = 0.95;
model;
  c^(-sigma) = beta*c(+1)^(-sigma)*(r(+1) + 1 - delta);
  psi*c^sigma/(1 - n) = w;
  y = exp(z)*k(-1)^alpha*n^(1 - alpha);
  w = (1 - alpha)*y/n;
  r = alpha*y/k(-1);
  k = (1 - delta)*k(-1) + i;
  y = c + i + g;
  g = share*y*exp(e_g);
  z = rho*z(-1) + e_z;
end;
initval; c = 0.65; n = 0.38; k = 10; y = 1.1; i = 0.27; w = 2; r = 0.035; g = 0.22; end;
shocks; var e_z; stderr 0.01; var e_g; stderr 0.01; end;
