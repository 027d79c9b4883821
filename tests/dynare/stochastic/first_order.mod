@#include "growth.inc"
varobs y c;
shocks; var y; stderr 0.01; end;
steady;
stoch_simul(order = 1, irf = 4, ar = 3, irf_shocks = (e)) k;
stoch_simul(order = 1, irf = 2, ar = 3, irf_shocks = (u), relative_irf, contemporaneous_correlation,
  conditional_variance_decomposition = [1 4]) y k c;
check;
