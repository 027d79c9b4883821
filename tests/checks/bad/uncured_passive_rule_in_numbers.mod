var p y R;
varexo e;
model(linear);
  p - 0.99*p(+1) = 0.1*y;
  y(+1) = y + R - p(+1);
  R = 0.6*R(-1) + 0.3*p + e;
end;
shocks; var e; stderr 1; end;

// expect: error[indeterminate] on line 6
// says: 'R' rises by 0.75 in the long run for each point of 'p'
// says: the Taylor principle
