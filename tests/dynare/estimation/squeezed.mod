@#include "economy.inc"

shock_decomposition(parameter_set = calibration, datafile = 'series.csv', nobs = 6, nograph);
realtime_shock_decomposition(fast_realtime = 4, nograph);
squeeze_shock_decomposition k y;
