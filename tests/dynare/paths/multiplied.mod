@#include "growth.inc"
shocks; var g; periods 1; values 0.3; end;
mshocks; var g; periods 1:2; values 1.5; var a; periods 3; values 0.9; end;
perfect_foresight_setup(periods = 6);
perfect_foresight_solver(tolf = 1e-11, tolx = 1e-11);
