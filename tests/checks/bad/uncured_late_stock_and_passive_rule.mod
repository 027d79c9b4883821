var pi x i k;
varexo e;
model(linear);
  pi = 0.99*pi(+1) + 0.1*(x - 0.3*k);
  x = x(+1) - (i - pi(+1));
  i = 0.8*pi + e;
  k(+1) = 0.975*k + 0.025*x;
end;
shocks; var e; stderr 1; end;

// expect: error[indeterminate] on line 7
// says: needed but not enough
// says: line 7: k = 0.975*k(-1) + 0.025*x;
