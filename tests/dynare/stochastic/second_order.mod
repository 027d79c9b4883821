@#include "growth.inc"
stoch_simul(irf = 0, ar = 1) c k;
