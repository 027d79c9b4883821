@#define how = "(differentiate_forward_vars)"
@#include "long.inc"
initval; y = 1; c = 2; w = 1; end;
shocks; var u; periods 4:5; values 1; end;
perfect_foresight_setup(periods = 5);
perfect_foresight_solver(tolf = 1e-11, tolx = 1e-11);
