@#include "forecast.inc"
varobs y p;
calib_smoother(datafile = 'observed.csv');
smoother2histval(invars = (y, p), outvars = (y, r));
stoch_simul(order = 1, irf = 0, noprint);
forecast(periods = 3);
