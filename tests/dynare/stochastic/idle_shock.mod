var y x z;
varexo e u v;

model(linear);
  y = 0.5*y(-1) + e + 1000*v;
  x = 0.9*x(-1) + u + 2*v;
  z = y + x;
end;

shocks;
  var e; stderr 0.001;
end;

stoch_simul(order = 1, irf = 0, ar = 0, nograph);
oo_.unfiltered = oo_.variance_decomposition;
stoch_simul(hp_filter = 1600, nograph);
