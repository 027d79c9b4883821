@#include "growth.inc"
steady;
stoch_simul(order = 1, loglinear, hp_filter = 100, irf = 2, ar = 1) y c;
