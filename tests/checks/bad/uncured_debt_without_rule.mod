// Neither taxes nor transfers respond to the debt.
var c hours k y q debt transfer z;
varexo e;
parameters beta alpha delta psi tax slope;
beta = 0.99; alpha = 0.33; delta = 0.025; psi = 1.8; tax = 0.08; slope = -0.01;
model;
  (1 - alpha)*y/hours/c/(1 + tax) = psi/(1 - hours);
  1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta);
  q/c = beta/c(+1);
  y = exp(z)*k(-1)^alpha*hours^(1 - alpha);
  c + k = y + (1 - delta)*k(-1);
  tax*c + q*debt = debt(-1) + transfer;
  transfer = slope*(y - y(-1));
  z = 0.95*z(-1) + e;
end;
shocks; var e; stderr 0.01; end;

// expect: error[explosive] on line 12
// says: 'debt' is a stock that the equation on line 12 multiplies by 1.01 every period
// says: nothing in that equation responds to it
// says: The model lacks a rule
