// A log-linear financial accelerator, typed with a paper's dates: k(+1), nw(+1) and r(+1) are all chosen today.
var y c inv k nw q rk r markup h pi rn a;
varexo ea em;
parameters premium;
premium = 0.05;
model(linear);
  y = 0.61*c + 0.19*inv;
  c = c(+1) - r(+1);
  rk(+1) - r(+1) = premium*(q + k(+1) - nw(+1));
  rk = 0.04*(y - k - markup) + 0.96*q - q(-1);
  q = 0.25*(inv - k);
  y = a + 0.35*k + 0.64*h;
  y - h - markup - c = h/3;
  pi = -0.086*markup + 0.99*pi(+1);
  k(+1) = 0.025*inv + 0.975*k;
  nw(+1) = 1.96*(rk - r) + r + 0.98*nw;
  rn = 0.8*rn(-1) + 0.3*pi + em;
  rn = r(+1) + pi(+1);
  a = 0.95*a(-1) + ea;
end;
shocks; var ea; stderr 1; var em; stderr 1; end;

// expect: error[indeterminate] on line 15
// says: line 16: nw = 1.96*(rk - r(-1)) + r(-1) + 0.98*nw(-1);
// says: predetermined_variables k nw r;
