var c k y z;
varexo e;
parameters alpha beta delta rho;
alpha = 0.33;
beta = 0.99;
delta = 0.025;
rho = 0.9;
grid = [1 2 3
model;
  1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta);
  y = exp(z)*k(-1)^alpha;
  k = (1 - delta)*k(-1) + y - c;
  z = rho*z(-1) + e;
end;
shocks; var e; stderr 0.01; end;

// expect: error[bracket] on line 8
// says: the rest of the file
