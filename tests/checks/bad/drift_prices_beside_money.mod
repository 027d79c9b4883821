var c k m pi R mu z level;
varexo e_z e_m;
parameters alpha beta delta chi growth rho rho_m;
alpha = 0.36; beta = 0.989; delta = 0.019; chi = 0.02; growth = 1.0125; rho = 0.95; rho_m = 0.5;
model;
  1/c = beta/c(+1)*(alpha*exp(z(+1))*k^(alpha - 1) + 1 - delta);
  1/c = beta*R/(c(+1)*pi(+1));
  chi*c/m = 1 - 1/R;
  c + k = exp(z)*k(-1)^alpha + (1 - delta)*k(-1);
  m = m(-1)*growth*exp(mu)/pi;
  level = level(-1)*pi;
  mu = rho_m*mu(-1) + e_m;
  z = rho*z(-1) + e_z;
end;
initval; c = 3.1; k = 48; m = 2.7; pi = 1.0125; R = 1.024; level = 1; end;
shocks; var e_z; stderr 0.01; var e_m; stderr 0.01; end;

// expect: error[drift] on line 11
// says: 'level' has no steady state
