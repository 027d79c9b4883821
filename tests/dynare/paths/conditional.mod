@#include "forecast.inc"
histval; y(0) = 1.3; y(-1) = 1.2; r(0) = 1.5; p(0) = 1.3; v(0) = 0.01; end;
shocks; var e; stderr 0; end;
stoch_simul(order = 1, irf = 0, noprint);
conditional_forecast_paths; var p; periods 1:2 4; values 1.3 1.25; var r; periods 1:3; values 1.45; end;
conditional_forecast(parameter_set = calibration, controlled_varexo = (u, v), periods = 6, replic = 3);
