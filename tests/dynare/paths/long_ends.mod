@#define how = ""
@#include "long.inc"
initval; y = 1; e = 0.5; end;
endval; y = 2; c = 3; u = 1; end;
shocks; var e; periods 0 2; values 7 1; end;
perfect_foresight_setup(periods = 5);
perfect_foresight_solver(tolf = 1e-11, tolx = 1e-11);
