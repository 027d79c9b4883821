// A linear financial accelerator in a paper's dates. Net worth has the form of an Euler equation.
var y c i k n q rk r x h p rn;
varexo e;
model(linear);
  y = 0.7*c + 0.3*i;
  c = -r(+1) + c(+1);
  rk(+1) - r(+1) = -0.05*(n(+1) - q - k(+1));
  rk = 0.04*(y - k - x) + 0.96*q - q(-1);
  q = 0.25*(i - k);
  y = 0.35*k + 0.65*h;
  y - h - x - c = h/3;
  p = -0.086*x + 0.99*p(+1);
  k(+1) = 0.025*i + 0.975*k;
  n(+1) = 1.96*(rk - r) + r + n;
  rn = 0.9*rn(-1) + 0.15*p(-1) + e;
  rn = r(+1) + p(+1);
end;
shocks; var e; stderr 1; end;

// expect: error[indeterminate]
// says: predetermined_variables k n r;
