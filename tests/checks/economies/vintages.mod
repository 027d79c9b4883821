// Machines last three periods.
// stocks: new used old
var c new used old services y rent z;
varexo e;
parameters alpha beta wear rho;
alpha = 0.33; beta = 0.96; wear = 0.2; rho = 0.8;
model;
  services = new(-1) + used(-1) + old(-1);
  y = exp(z)*services^alpha;
  rent = alpha*y/services;
  c + new = y;
  used = (1 - wear)*new(-1);
  old = (1 - wear)*used(-1);
  1/c = beta*rent(+1)/c(+1) + beta^2*(1 - wear)*rent(+2)/c(+2) + beta^3*(1 - wear)^2*rent(+3)/c(+3);
  z = rho*z(-1) + e;
end;
initval; c = 0.6; new = 0.26; used = 0.21; old = 0.17; services = 0.64; y = 0.86; rent = 0.44; end;
shocks; var e; stderr 0.01; end;
