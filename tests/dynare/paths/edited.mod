@#define how = ""
@#include "long.inc"
steady;
perfect_foresight_setup(periods = 5);
oo_.endo_simul(1, 1) = 2;
oo_.endo_simul(2, end) = 4;
oo_.exo_simul(:, 1) = 0.1*(1:7);
oo_.exo_simul(end - 1:end, 2) = 1;
r = 0.6;
perfect_foresight_solver(tolf = 1e-11, tolx = 1e-11);
