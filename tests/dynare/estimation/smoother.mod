@#include "economy.inc"

shocks;
  var c; stderr 0.05;
end;
observation_trends;
  y (b/50);
end;
calib_smoother(datafile = 'series.csv', first_obs = 2, filter_step_ahead = [1 3], filter_covariance, smoothed_state_uncertainty);
