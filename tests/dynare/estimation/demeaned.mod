var p g;
varexo e u;
parameters r;
r = 0.6;

model(linear);
  p = 0.8*p(-1) + g + u;
  g = r*g(-1) + 0.1*g(-2) + e;
end;

shocks;
  var e; stderr 0.1;
  var u; stderr 0.05;
end;

varobs p;
observation_trends;
  p (r/100);
end;
calib_smoother(datafile = 'series.csv', prefilter = 1, filter_step_ahead = [2]);
