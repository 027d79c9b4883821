var pi x i;
varexo e;
parameters phi;
phi = 0.9;
model(linear);
  pi - 0.99*pi(+1) - 0.1*x;
  x - x(+1) + i - pi(+1);
  i - phi*pi - e;
end;
shocks; var e; stderr 1; end;

// expect: error[indeterminate] on line 8
// says: set phi = 1.5 (now 0.9; it must be above 1)
