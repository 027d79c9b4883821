// A small open economy with a premium on its debt, and a cost of adjusting capital.
// stocks: k d r
// policy: psi
// mistake: psi*(exp(d - debt) - 1) => psi
// mistake: r = world + psi => r = 0.01 + world + 0*psi
// added: tb = d(-1)*(1 + r(-1)) - d;
var c h y i k d r lambda tb a;
varexo e;
parameters gamma omega alpha phi world delta rho psi debt beta;
gamma = 2; omega = 1.455; alpha = 0.32; phi = 0.028; world = 0.04; delta = 0.1; rho = 0.42; psi = 0.001; debt = 0.74;
beta = 1/1.04;
model;
  d = (1 + r(-1))*d(-1) - y + c + i + phi/2*(k - k(-1))^2;
  y = exp(a)*k(-1)^alpha*h^(1 - alpha);
  k = i + (1 - delta)*k(-1);
  lambda = beta*(1 + r)*lambda(+1);
  (c - h^omega/omega)^(-gamma) = lambda;
  h^omega = (1 - alpha)*y;
  lambda*(1 + phi*(k - k(-1))) = beta*lambda(+1)*(alpha*y(+1)/k + 1 - delta + phi*(k(+1) - k));
  r = world + psi*(exp(d - debt) - 1);
  tb = y - c - i - phi/2*(k - k(-1))^2;
  a = rho*a(-1) + e;
end;
initval; c = 1.117; h = 1.007; y = 1.486; i = 0.34; k = 3.4; d = 0.74; r = 0.04; lambda = 5.6; tb = 0.03; end;
shocks; var e; stderr 0.01; end;
