var y pi i debt surplus;
varexo e;
parameters beta phi_pi phi_debt;
beta = 0.99; phi_pi = 1.5; phi_debt = 0;
model(linear);
  y = y(+1) - (i - pi(+1));
  pi = beta*pi(+1) + 0.2*y;
  i = phi_pi*pi;
  beta*debt = debt(-1) + i(-1) - pi - surplus;
  surplus = phi_debt*debt(-1) + e;
end;
shocks; var e; stderr 1; end;

// expect: error[explosive]
// says: set phi_debt = 0.02 (now 0; it must be above 0.01)
// says: set phi_pi = 0.9 (now 1.5; it must be below 1)
