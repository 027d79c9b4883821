var y c;
varexo e u w;
parameters r;
r = 0.5;

model(linear);
  y = r*y(-1) + 0.1*y(-3) + e + w(-2);
  c = 0.4*c(+2) + y + u;
end;

shocks;
  var e; stderr 0.1;
  var u; stderr 0.2;
  var w; stderr 0.1;
end;

varobs y c;
calib_smoother(datafile = 'series.csv', prefilter = 1, first_obs = 9);
shock_decomposition(nograph);
initial_condition_decomposition y;
