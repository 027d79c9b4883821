@#include "economy.inc"

estimated_params;
  r, 0.6, , , beta_pdf, 0.7, 0.1;
  stderr e, 0.2, , , inv_gamma_pdf, 0.1, 2;
end;
estimation(datafile = 'series.csv', mode_compute = 0, smoother, forecast = 3, lik_init = 2, nobs = 10, nograph, plot_priors = 0);
