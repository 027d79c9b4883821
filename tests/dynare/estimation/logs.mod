@#include "economy.inc"

observation_trends;
  y (b/100);
end;
calib_smoother(datafile = 'series.csv', loglinear, filtered_vars);
