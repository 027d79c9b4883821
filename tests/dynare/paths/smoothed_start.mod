@#include "forecast.inc"
varobs y p;
calib_smoother(datafile = 'observed.csv');
smoother2histval(period = 9);
stoch_simul(order = 1, irf = 0, noprint);
forecast(periods = 3);
