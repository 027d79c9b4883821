var y x; varexo e;
model; y = 1.05*y(-1) + e; x = 0.5*x(+1) + y; end;
shocks; var e = 1; end;
stoch_simul(qz_criterium = 1.1, nomoments, irf = 3);
