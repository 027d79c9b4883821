@#include "economy.inc"

shock_decomposition(parameter_set = calibration, datafile = 'series.csv', nobs = 8, init_state = 1, nograph);
realtime_shock_decomposition(forecast = 2, save_realtime = [4 7], nograph);
initial_condition_decomposition y;
