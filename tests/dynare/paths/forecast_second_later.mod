@#include "foreseen.inc"
histval; y(0) = 1.3; y(-1) = 1.2; r(0) = 1.5; p(0) = 1.3; v(0) = 0.01; end;
shocks; var d; periods 1:3; values 0.05; end;
stoch_simul(irf = 0, noprint);
forecast(periods = 4);
