var c k y z;
varexo e;
parameters alpha beta delta rho;
alpha = 0.33;
beta = 0.99;
delta = 0.025;
rho = 0.9;
model;
  1/c = beta/c(+1)*(alpha*y(+1)/k(+1) + 1 - delta);
  y = exp(z)*k^alpha;
  k(+1) = (1 - delta)*k + y - c;
  z(+1) = rho*z + e;
end;
shocks; var e; stderr 0.01; end;

// expect: error[indeterminate]
// says: laws of motion
// says: line 12: z = rho*z(-1) + e;
// says: line 11: k = (1 - delta)*k(-1) + y - c;
