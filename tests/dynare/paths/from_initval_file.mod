@#define how = ""
@#include "long.inc"
initval_file(datafile = 'series.csv', first_obs = 2);
shocks; var u; periods 2; values 3; end;
perfect_foresight_setup(periods = 5);
perfect_foresight_solver(tolf = 1e-11, tolx = 1e-11);
