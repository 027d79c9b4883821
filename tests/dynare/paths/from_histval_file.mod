@#define how = ""
@#include "long.inc"
steady;
histval_file(datafile = 'series.csv', first_simulation_period = 2001Q2, nobs = 3);
perfect_foresight_setup(periods = 5);
perfect_foresight_solver(tolf = 1e-11, tolx = 1e-11);
