@#include "economy.inc"

estimated_params;
  r, beta_pdf, 0.7, 0.1;
  stderr c, gamma_pdf, 0.1, 0.03;
  corr e, u, normal_pdf, 0.2, 0.1;
end;
estimation(datafile = 'series.csv', mh_replic = 0, nograph, plot_priors = 0);
estimation(datafile = 'series.csv', mode_compute = 0, mode_file = 'searched/Output/searched_mode');
model_comparison searched;
