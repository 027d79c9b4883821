@#include "forecast.inc"
varobs y p;
observation_trends; y (0.001); end;
estimated_params; rho, beta_pdf, 0.6, 0.1; end;
estimation(datafile = 'observed.csv', mode_compute = 0, mh_replic = 0, plot_priors = 0);
conditional_forecast_paths; var y; periods 1:2; values 1.3; var p; periods 1; values 1.3; var r; periods 1:3; values 1.45; end;
conditional_forecast(parameter_set = prior_mode, controlled_varexo = (e, u, v), periods = 5, replic = 3);
