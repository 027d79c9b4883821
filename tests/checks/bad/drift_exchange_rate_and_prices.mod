var pi P S W R;
varexo e;
parameters beta;
beta = 0.99;
model;
  R = pi(+1)/beta;
  R = 1.01/beta*(pi/1.01)^1.5*exp(e);
  P = P(-1)*pi;
  S - S(-1)*pi/1.005;
  W = 0.7*P;
end;
initval; pi = 1.01; R = 1.02; P = 1; S = 1; W = 0.7; end;
shocks; var e; stderr 0.01; end;

// expect: error[drift]
// says: has no steady state
