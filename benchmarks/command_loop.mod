// A New Keynesian model with capital and habits, in 15 equations.
var y c i k n w rk lam q mc pie r a g m;
varexo ea eg em;
parameters alpha beta delta habit phi kappa theta psi rho_r phi_pi rho_a rho_g rho_m;
alpha = 0.33; beta = 0.99; delta = 0.025; habit = 0.6; phi = 1; kappa = 2; theta = 6; psi = 60;
rho_r = 0.7; phi_pi = 1.5; rho_a = 0.9; rho_g = 0.8; rho_m = 0.3;

model;
  lam = 1/(c - habit*c(-1));
  lam = beta*lam(+1)*r/pie(+1);
  w*lam = 5*n^phi;
  q = 1 + kappa*(i/k(-1) - delta);
  q = beta*lam(+1)/lam*(rk(+1) + (1 - delta)*q(+1));
  k = (1 - delta)*k(-1) + i;
  y = exp(a)*k(-1)^alpha*n^(1 - alpha);
  w = (1 - alpha)*mc*y/n;
  rk = alpha*mc*y/k(-1);
  psi*pie*(pie - 1) = 1 - theta + theta*mc + beta*psi*lam(+1)/lam*pie(+1)*(pie(+1) - 1)*y(+1)/y;
  y = c + i + 0.2*y*exp(g) + psi/2*(pie - 1)^2*y;
  beta*r = (beta*r(-1))^rho_r*pie^(phi_pi*(1 - rho_r))*exp(m);
  a = rho_a*a(-1) + ea;
  g = rho_g*g(-1) + eg;
  m = rho_m*m(-1) + em;
end;

@#if by_hand
steady_state_model;
  a = 0; g = 0; m = 0; pie = 1; q = 1;
  r = 1/beta;
  rk = r - 1 + delta;
  mc = (theta - 1)/theta;
  k_y = alpha*mc/rk;
  c_y = 0.8 - delta*k_y;
  n = ((1 - alpha)*mc/(5*(1 - habit)*c_y))^(1/(1 + phi));
  y = k_y^(alpha/(1 - alpha))*n;
  k = k_y*y;
  i = delta*k;
  c = c_y*y;
  w = (1 - alpha)*mc*y/n;
  lam = 1/((1 - habit)*c);
end;
@#else
initval;
  y = 2; c = 1.2; i = 0.4; k = 15; n = 0.7; w = 1.5; rk = 0.035; lam = 2; q = 1; mc = 0.83; pie = 1; r = 1.01;
end;
@#endif
steady;

shocks;
  var ea; stderr 0.01;
  var eg; stderr 0.01;
  var em; stderr 0.002;
end;

total = 0;
for pass = 1:@{passes}
  set_param_value('habit', 0.5 + 0.2*pass/@{passes});
  stoch_simul(order = 1, irf = 20, noprint, nograph);
  total = total + oo_.var(1, 1) + oo_.irfs.y_ea(4);
end
fprintf('total %.12g\n', total);
