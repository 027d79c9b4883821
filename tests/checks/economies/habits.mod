// A stock of habits, a cost of changing investment, human and public capital, and debt.
// stocks: k habit skill roads b
// policy: gamma
// mistake: gamma = 0.08 => gamma = 0
var c lambda q i k habit skill roads b tax y price z;
varexo e;
parameters alpha beta delta chi memory kappa forget public gamma rho;
alpha = 0.3; beta = 0.99; delta = 0.025; chi = 0.6; memory = 0.7; kappa = 2; forget = 0.1; public = 0.04;
gamma = 0.08; rho = 0.9;
model;
  lambda = 1/(c - chi*habit(-1));
  habit = memory*habit(-1) + (1 - memory)*c;
  q = beta*lambda(+1)/lambda*(alpha*y(+1)/k + (1 - delta)*q(+1));
  1 = q*(1 - kappa/2*(i/i(-1) - 1)^2 - kappa*(i/i(-1) - 1)*i/i(-1)) + beta*lambda(+1)/lambda*q(+1)*kappa*(i(+1)/i - 1)*(i(+1)/i)^2;
  k = (1 - delta)*k(-1) + i*(1 - kappa/2*(i/i(-1) - 1)^2);
  log(skill) = (1 - forget)*log(skill(-1)) + 0.01*log(y);
  roads = (1 - delta)*roads(-1) + public*y;
  y = exp(z)*k(-1)^alpha*skill(-1)^0.5*roads(-1)^0.05;
  y = c + i + public*y;
  price = beta*lambda(+1)/lambda;
  price*b + tax = b(-1) + public*y;
  tax = 0.05 + gamma*b(-1);
  z = rho*z(-1) + e;
end;
initval; c = 2.2; lambda = 1.1; q = 1; i = 0.63; k = 25; habit = 2.2; skill = 1.1; roads = 4.7; b = 1; tax = 0.13; y = 3; price = 0.99; end;
shocks; var e; stderr 0.01; end;
