var y federal states deficit;
varexo e;
parameters R;
R = 1.02;
model(linear);
  y = 0.8*y(-1) + e;
  deficit = -0.5*y;
  federal = R*federal(-1) + deficit;
  states - 1.01*states(-1) = 0.2*deficit;
end;
shocks; var e; stderr 1; end;

// expect: error[explosive]
// says: 'federal' is a stock that the equation on line 8 multiplies by 1.02
// says: 'states' is a stock that the equation on line 9 multiplies by 1.01
