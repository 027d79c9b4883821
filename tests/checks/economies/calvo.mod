// Calvo prices in levels, with trend inflation.
// stocks: s
// policy: phi phi_y target
// mistake: phi = 1.5 => phi = 0.9
// mistake: target = 1.005 => target = 1.04
// mistake: target = 1.005 => target = 2
// mistake: nominal = pi; => nominal = pi*nominal(-1);
// mistake: nominal = pi; => pi = nominal/nominal(-1);
// mistake: nominal = pi; => log(nominal) = log(nominal(-1)) + log(pi);
var c n w pi reset x1 x2 s R a nominal;
varexo e_a e_m;
parameters beta eps theta target phi phi_y rho;
beta = 0.99; eps = 9; theta = 0.75; target = 1.005; phi = 1.5; phi_y = 0.05; rho = 0.9;
model;
  1/c = beta*R/(pi(+1)*c(+1));
  w = n*c;
  x1 = w/exp(a) + beta*theta*pi(+1)^eps*x1(+1);
  x2 = 1 + beta*theta*pi(+1)^(eps - 1)*x2(+1);
  reset = eps/(eps - 1)*x1/x2;
  1 = theta*pi^(eps - 1) + (1 - theta)*reset^(1 - eps);
  s = (1 - theta)*reset^(-eps) + theta*pi^eps*s(-1);
  c*s = exp(a)*n;
  R = target/beta*(pi/target)^phi*(c/steady_state(c))^phi_y*exp(e_m);
  nominal = pi;
  a = rho*a(-1) + e_a;
end;
initval; c = 0.94; n = 0.94; w = 0.89; pi = 1.005; reset = 1.02; x1 = 4; x2 = 4.4; s = 1; R = 1.015; nominal = 1; end;
shocks; var e_a; stderr 0.01; var e_m; stderr 0.002; end;
