@#include "forecast.inc"
shocks; corr e, u = 0.5; end;
stoch_simul(order = 1, irf = 0, noprint);
conditional_forecast_paths; var p; periods 1:2 4; values 1.3 1.25; var r; periods 1:3; values 1.45; end;
conditional_forecast(parameter_set = calibration, controlled_varexo = (u, v), periods = 5, replic = 20000);
