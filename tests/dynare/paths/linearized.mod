@#include "growth.inc"
shocks; var a; periods 2; values 1.3; end;
periods 6;
simul(linear_approximation);
