@#include "growth.inc"
steady_state_model;
  n = 1/3;
  z = 0;
  [k, output, psi] = capital(alpha, beta, delta, n);
  y = output;
  c = y - delta*k;
end;
