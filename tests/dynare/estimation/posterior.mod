@#include "economy.inc"

estimated_params;
  r, beta_pdf, 0.7, 0.1;
  stderr c, gamma_pdf, 0.1, 0.03;
end;
estimation(datafile = 'series.csv', mh_replic = 1200, mh_nblocks = 1, mh_jscale = 1.6, sub_draws = 100, nograph, nodiagnostic,
           plot_priors = 0, smoother, filter_step_ahead = [1 2], forecast = 3, bayesian_irf, irf = 4, moments_varendo, ar = 2,
           conditional_variance_decomposition = [1 4]) y c;
