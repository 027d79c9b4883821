@#include "economy.inc"

estimated_params;
  r, 0.6, , , beta_pdf, 0.8, 0.1;
end;
set_time(2000Q1);
data(file = 'series.csv', first_obs = 2000Q3, last_obs = 2002Q4);
calib_smoother;
