@#include "growth.inc"
stoch_simul(order = 3, irf = 0);
