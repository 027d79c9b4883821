// Brock and Mirman's economy, with capital under another name.
// stocks: seed
var c seed y z;
varexo e;
parameters alpha beta rho;
alpha = 0.3; beta = 0.95; rho = 0.9;
model;
  1/c = beta*alpha*y(+1)/(seed*c(+1));
  y = exp(z)*seed(-1)^alpha;
  c + seed = y;
  z = rho*z(-1) + e;
end;
initval; c = 0.42; seed = 0.17; y = 0.58; end;
shocks; var e; stderr 0.01; end;
