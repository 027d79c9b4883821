// The disutility of work, psi, is set so that hours are a third. Capital is found numerically.
var y c k n z;
varexo e;
parameters alpha beta delta rho psi;
alpha = 0.33; beta = 0.99; delta = 0.025; rho = 0.9;
model;
  1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta);
  psi*c/(1 - n) = (1 - alpha)*y/n;
  y = exp(z)*k(-1)^alpha*n^(1 - alpha);
  k = y - c + (1 - delta)*k(-1);
  z = rho*z(-1) + 0.05*z(-2) + e;
end;
shocks; var e; stderr 0.01; end;
varobs y;
estimated_params;
  alpha, beta_pdf, 0.33, 0.02;
  rho, beta_pdf, 0.8, 0.05;
  stderr e, inv_gamma_pdf, 0.01, 0.01;
end;
