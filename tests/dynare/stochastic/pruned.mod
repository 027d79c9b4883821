@#include "growth.inc"
stoch_simul(order = 2, pruning, irf = 0, ar = 1) c k;
stoch_simul(order = 3, ar = 0) c k;
