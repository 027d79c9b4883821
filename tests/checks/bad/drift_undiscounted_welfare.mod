// small open economy, debtor, with welfare
var c nfa r y V tb;
varexo e;
parameters beta sigma rstar chi nbar rho;
beta=0.96; sigma=2; rstar=0.03; chi=0.02; nbar=-0.2; rho=0.8;
model;
c^(-sigma) = beta*(1+r)*c(+1)^(-sigma);
nfa = (1+r(-1))*nfa(-1) + tb;
tb = y - c;
r = rstar + chi*(exp(nbar-nfa)-1);
log(y) = rho*log(y(-1)) + e;
V = c^(1-sigma)/(1-sigma) + V(+1);
end;
shocks; var e; stderr 0.02; end;
// expect: error[drift] on line 12
// says: its lead lacks a discount factor
