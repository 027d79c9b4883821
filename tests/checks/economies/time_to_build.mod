// Projects take three periods to finish.
// stocks: k s1 s2
var c k s1 s2 s3 i y p z;
varexo e;
parameters alpha beta delta rho;
alpha = 0.36; beta = 0.99; delta = 0.025; rho = 0.95;
model;
  y = exp(z)*k(-1)^alpha;
  y = c + i;
  i = (s1(-1) + s2(-1) + s3)/3;
  s2 = s3;
  s1 = s2(-1);
  k = (1 - delta)*k(-1) + s1(-1);
  p = (1/c + beta/c(+1) + beta^2/c(+2))/3;
  p = beta^3*alpha*y(+3)/k(+2)/c(+3) + beta*(1 - delta)*p(+1);
  z = rho*z(-1) + e;
end;
initval; c = 2.7; k = 37; s1 = 0.93; s2 = 0.93; s3 = 0.93; i = 0.93; y = 3.7; p = 0.36; end;
shocks; var e; stderr 0.01; end;
