var y c k gap;
varexo e u;

model;
  y = 0.6 + 0.7*y(-1) + e;
  c = 0.5*c(+1) + y + 0.1*(k(-1) - 8) + u;
  k = 0.5*k(-1) + c;
  gap = c - y + 0.2*k(-1) + e;
end;

shocks;
  var e; stderr 0.1;
  var u; stderr 0.2;
end;

varobs y c;

estimated_params;
  stderr e, 0.2, , , inv_gamma_pdf, 0.1, 2;
end;
estimation(datafile = 'series.csv', mode_compute = 0, smoother, filtered_vars, lik_init = 2, nobs = 6, nograph, plot_priors = 0);
shock_decomposition(parameter_set = calibration, nograph);
