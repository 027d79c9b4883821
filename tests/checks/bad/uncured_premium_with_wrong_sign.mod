var c nfa r y;
varexo e;
parameters beta chi;
beta = 0.98; chi = 0.01;
model;
  1/c = beta*(1 + r)/c(+1);
  nfa = (1 + r(-1))*nfa(-1) + y - c;
  r = 1/beta - 1 + chi*nfa;
  log(y) = 0.8*log(y(-1)) + e;
end;
shocks; var e; stderr 0.01; end;

// expect: error[explosive] on line 8
// says: The response of 'r' to it goes the wrong way
