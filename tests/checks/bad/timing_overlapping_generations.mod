var s w y cap_per_head;
varexo e;
model;
  y = exp(e)*cap_per_head^0.3;
  w = 0.7*y;
  s = 0.4*w;
  cap_per_head(+1) = s/1.2;
end;
shocks; var e; stderr 0.01; end;

// expect: error[indeterminate] on line 7
// says: line 4: y = exp(e)*cap_per_head(-1)^0.3;
