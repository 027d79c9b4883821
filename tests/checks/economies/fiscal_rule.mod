// Active money and passive taxes, with nominal debt.
// stocks: b R
// policy: phi gamma
// mistake: gamma = 0.1 => gamma = 0
// mistake: gamma = 0.1 => gamma = 0.004
// mistake: phi = 1.5 => phi = 0.5
// mistake: gamma*(b(-1) - debt) => 0.002*(b(-1) - debt)
// mistake:  + gamma*(b(-1) - debt) =>  + gamma*(y - 1)
var y pi R b tax g;
varexo e_g e_m;
parameters beta kappa phi gamma debt spending rho;
beta = 0.99; kappa = 0.2; phi = 1.5; gamma = 0.1; debt = 2; spending = 0.2; rho = 0.9;
model;
  1/(y - g) = beta*R/pi(+1)/(y(+1) - g(+1));
  log(pi) = beta*log(pi(+1)) + kappa*log(y);
  R = pi^phi/beta*exp(e_m);
  b + tax = R(-1)*b(-1)/pi + g;
  tax = spending + (1/beta - 1)*debt + gamma*(b(-1) - debt);
  g = (1 - rho)*spending + rho*g(-1) + e_g;
end;
initval; y = 1; pi = 1; R = 1.0101; b = 2; tax = 0.22; g = 0.2; end;
shocks; var e_g; stderr 0.01; var e_m; stderr 0.002; end;
