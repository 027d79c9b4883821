@#include "foreseen.inc"
shocks; var d; periods 2:3 6; values 0.02 -0.01; end;
stoch_simul(order = 1, irf = 0, noprint);
forecast(periods = 4);
