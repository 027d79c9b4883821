var p level g;
varexo e u;
parameters k;
k = 0.7;

model(linear);
  p = k*level + g;
  level = level(-1) + u;
  g = 0.6*g(-1) + e;
end;

shocks;
  var e; stderr 0.1;
  var u; stderr 0.05;
end;

estimated_params;
  k, 0.7, 0.1, 2;
end;

varobs p;
estimation(datafile = 'series.csv', diffuse_filter, mode_compute = 0, smoother, smoothed_state_uncertainty, nograph);
