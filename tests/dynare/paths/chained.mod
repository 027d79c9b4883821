@#include "growth.inc"
shocks; var g; periods 1:4; values 0.3; end;
perfect_foresight_setup(periods = 7);
perfect_foresight_solver(tolf = 1e-11, tolx = 1e-11);
whole = oo_.endo_simul;
endval; a = 1.1; end;
steady(tolf = 1e-12);
shocks(overwrite); var g; periods 1 2; values 0.3 0.4; end;
perfect_foresight_setup(periods = 5);
oo_.endo_simul(:, 1) = whole(:, 3);
perfect_foresight_solver(tolf = 1e-11, tolx = 1e-11);
oo_.endo_simul = [whole(:, 1:2), oo_.endo_simul];
