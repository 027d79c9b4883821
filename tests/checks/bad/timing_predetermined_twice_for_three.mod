var c k h b tax y;
varexo e;
parameters alpha beta delta;
alpha = 0.33; beta = 0.99; delta = 0.025;
predetermined_variables k h b;
model;
  1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta);
  y = exp(e)*k(-1)^alpha*h(-1)^0.2;
  c + k = y + (1 - delta)*k(-1);
  h = 0.9*h(-1) + 0.1*y;
  b + tax = b(-1)/beta + 0.1*y;
  tax = 0.05*b(-1);
end;
shocks; var e; stderr 0.01; end;

// expect: error[explosive]
// says: remove 'k', 'h' and 'b' from predetermined_variables
