@#include "economy.inc"

estimated_params;
  r, 0.6, 0, 0.99;
  stderr u, 0.2, 0.06, 2;
end;
estimation(datafile = 'series.csv', nograph, forecast = 2);
shock_decomposition(nograph);
