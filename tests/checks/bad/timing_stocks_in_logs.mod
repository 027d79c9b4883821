var lc lk lh ly B T z;
varexo e;
parameters alpha beta delta;
alpha = 0.33; beta = 0.99; delta = 0.025;
model;
  # growth = exp(lc(+1) - lc);
  growth - beta*(alpha*exp(ly(+1) - lk(+1)) + 1 - delta);
  ly - z - alpha*lk - 0.2*lh;
  exp(lc) + exp(lk(+1)) - (1 - delta)*exp(lk) - exp(ly);
  lh(+1) - 0.9*lh - 0.1*ly;
  B(+1)/1.01 + T - B - 0.1*exp(ly);
  T - 0.05*B;
  z(+1) = 0.9*z + e(+1);
end;
initval; lk = 3.7; lc = 1; ly = 1.5; lh = 1.5; end;
shocks; var e; stderr 0.01; end;

// expect: error[indeterminate]
// says: predetermined_variables lk lh B;
// says: line 13: z = 0.9*z(-1) + e;
