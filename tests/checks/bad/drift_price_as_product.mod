var c n w pi R y price;
varexo e;
parameters beta eps cost target;
beta = 0.99; eps = 6; cost = 60; target = 1.005;
model;
  1/c = beta*R/pi(+1)/c(+1);
  w = n*c;
  y = n;
  cost*(pi/target - 1)*pi/target = 1 - eps + eps*w + beta*cost*c/c(+1)*(pi(+1)/target - 1)*pi(+1)/target*y(+1)/y;
  y = c + cost/2*(pi/target - 1)^2*y;
  R = target/beta*(pi/target)^1.5*exp(e);
  price = pi*price(-1);
end;
initval; c = 0.9; n = 0.9; w = 0.8; pi = 1.005; R = 1.015; y = 0.9; price = 1; end;
shocks; var e; stderr 0.002; end;

// expect: error[drift] on line 12
// says: 'price' has no steady state
// says: grows by 0.5%
