@#include "growth.inc"
stoch_simul(order = 1, bandpass_filter = [4 20], irf = 0, ar = 2) y c;
stoch_simul(order = 1, bandpass_filter) y k;
