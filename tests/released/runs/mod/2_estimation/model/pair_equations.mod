model(linear);
  a = rho*a(-1) + e;
  b = phi*b(-1) + link*a(-1) + u;
end;
