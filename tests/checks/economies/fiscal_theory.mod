// Passive money and active taxes: inflation revalues the debt.
// stocks: b i
// policy: phi gamma
// mistake: phi = 0.5 => phi = 1.5
// mistake: gamma = 0.002 => gamma = 0.2
var x pi i b s u;
varexo e_s e_i;
parameters beta kappa phi gamma rho;
beta = 0.99; kappa = 0.2; phi = 0.5; gamma = 0.002; rho = 0.6;
model(linear);
  x = x(+1) - (i - pi(+1));
  pi = beta*pi(+1) + kappa*x;
  i = phi*pi + e_i;
  b = (b(-1) + i(-1) - pi)/beta - s;
  s = gamma*b(-1) + u;
  u = rho*u(-1) + e_s;
end;
shocks; var e_s; stderr 1; var e_i; stderr 1; end;
