var p i x; varexo e u;
model(linear); p = p(-1) + i; i = 0.5*i(-1) + e + u; x = 0.5*x(+1) + i; end;
shocks; var e = 1; end;
stoch_simul(irf = 2, ar = 1);
