var c b lambda y; varexo e; parameters beta r rho; beta=0.96; r=0.03; rho=0.8;
model;
lambda = 1/c;
lambda = beta*(1+r)*lambda(+1);
b = (1+r)*b(-1) + y - c;
log(y) = rho*log(y(-1)) + e;
end;
shocks; var e; stderr 0.01; end;
// expect: error[drift] on line 4
// says: must offset each other exactly
// says: Check beta and r
