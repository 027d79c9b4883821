var y c k;
varexo e u;
parameters r b;
r = 0.7;
b = 0.5;

model;
  y = 2*(1 - r) + r*y(-1) + e;
  c = b*c(+1) + y + 0.1*(k(-1) - 8) + u;
  k = 0.5*k(-1) + c;
end;

initval;
  y = 2; c = 4; k = 8;
end;

shocks;
  var e; stderr 0.1;
  var u; stderr 0.2;
  var e, u = 0.005;
end;

varobs y c;
