var y; varexo e; parameters rho level;
rho = 0.5;
@#include "level.inc"
model; y = level + rho*y(-1) + e; end;
shocks; var e; stderr 1; end;
varobs y;
estimated_params; rho, beta_pdf, 0.5, 0.2; end;
estimation(datafile = 'obs.csv', nobs = 8, mh_replic = 30, mh_nblocks = 2);
