var c d k i xd y; varexo e;
model;
1/c = 0.99/c(+1)*(0.3*y(+1)/k + 0.975);
1/c = 0.99*(0.2/d + 0.95/c(+1));
y = exp(e)*k(-1)^0.3;
k(+1) = 0.975*k + i;
d(+1) = 0.95*d + xd;
y = c+i+xd;
end;
shocks; var e; stderr 0.01; end;
// expect: error[indeterminate]
// says: line 6: k = 0.975*k(-1) + i;
// says: line 7: d = 0.95*d(-1) + xd;
