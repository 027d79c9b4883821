var y infl nominal;
varexo e;
parameters phi;
phi = 1.5;
model(linear);
  y = y(+1) + 0.5*(nominal + infl(+1));
  infl = 0.99*infl(+1) + 0.1*y;
  nominal = phi*infl + e;
end;
shocks; var e; stderr 1; end;

// expect: error[indeterminate] on line 6
// says: nominal and infl(+1) act in the same direction
