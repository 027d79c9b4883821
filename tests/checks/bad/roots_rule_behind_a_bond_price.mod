var C P_growth Q R;
varexo e;
parameters beta a1;
beta = 0.99; a1 = 0.7;
model;
  Q = beta*C/C(+1)/P_growth(+1);
  Q*R = 1;
  log(P_growth) = beta*log(P_growth(+1)) + 0.1*log(C);
  R = P_growth^a1/beta*exp(e);
end;
shocks; var e; stderr 0.01; end;

// expect: error[indeterminate] on line 9
// says: set a1 = 1.5 (now 0.7; it must be above 1)
