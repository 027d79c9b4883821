// An open economy without a premium: assets have a unit root.
// stocks: assets
// mistake: c = c(+1) => c = 0.9*y
var c assets y;
varexo e;
parameters r rho;
r = 0.02; rho = 0.7;
model(linear);
  c = c(+1);
  c + assets = (1 + r)*assets(-1) + y;
  y = rho*y(-1) + e;
end;
shocks; var e; stderr 1; end;
