// The three-equation model, with smoothing and a price level.
// stocks: i p
// policy: phi_pi phi_x
// mistake: phi_pi = 1.5 => phi_pi = 0.8
// mistake: phi_pi = 1.5 => phi_pi = 0
// mistake: phi_pi*pi => 0.7*pi
// mistake: rho = 0.8 => rho = 1.02
// added: i = 1.2*pi;
var pi x i rn p;
varexo e_r e_i;
parameters beta kappa sigma phi_pi phi_x smooth rho;
beta = 0.99; kappa = 0.1; sigma = 2; phi_pi = 1.5; phi_x = 0.125; smooth = 0.7; rho = 0.8;
model(linear);
  pi = beta*pi(+1) + kappa*x;
  x = x(+1) - (i - pi(+1) - rn)/sigma;
  i = smooth*i(-1) + (1 - smooth)*(phi_pi*pi + phi_x*x) + e_i;
  p = p(-1) + pi;
  rn = rho*rn(-1) + e_r;
end;
shocks; var e_r; stderr 1; var e_i; stderr 1; end;
