@#include "forecast.inc"
histval; y(0) = 1.3; y(-1) = 1.2; r(0) = 1.5; p(0) = 1.3; v(0) = 0.01; end;
varobs p;
shocks; var p; stderr 0.01; corr e, u = 0.3; end;
stoch_simul(irf = 0, noprint);
rho = 0.2;
forecast(periods = 4, conf_sig = 0.8) y p;
