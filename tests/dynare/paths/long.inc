var y c w;
varexo e u;
parameters r;
r = 0.5;
model@{how};
  y = r*y(-1) + 0.1*y(-3) + e(-2) + 0.3*e + 0.2;
  c = 0.3*c(+1) + 0.4*c(+2) + y + u(+2) + 0.1*y(+1);
  w = 0.5*w(+1) + u + c;
end;
