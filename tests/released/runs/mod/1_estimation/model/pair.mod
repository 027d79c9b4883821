// Two autoregressions with correlated shocks, estimated twice.
var a b;
varexo e u;
parameters rho phi link;
rho = 0.5;  phi = 0.3;  link = 0;
@#include "pair_equations.mod"
shocks;  var e;  stderr 1;  var u;  stderr 1;  corr e, u = 0.2;  end;
varobs a b;
estimated_params;
  rho, beta_pdf, 0.5, 0.2;
  stderr e, gamma_pdf, 1, 0.5;
  corr e, u, beta_pdf, 0, 0.3, -1, 1;
end;
estimation(datafile = series, mh_replic = 0);
phi = rho/2;
estimation(datafile = series, first_obs = 3, mh_replic = 60, mh_nblocks = 2);
