@#include "growth.inc"
endval; a = 1.1; end;
steady(tolf = 1e-12);
shocks; var g; periods 2:3; values 0.3; end;
perfect_foresight_setup(periods = 6);
perfect_foresight_solver(tolf = 1e-11, tolx = 1e-11);
