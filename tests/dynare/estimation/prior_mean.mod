@#include "economy.inc"

estimated_params;
  r, 0.6, , , beta_pdf, 0.8, 0.1;
  stderr e, 0.2, , , inv_gamma_pdf, 0.15, 2;
end;
calib_smoother(datafile = 'series.csv', parameter_set = prior_mean);
