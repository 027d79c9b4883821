@#include "growth.inc"
shocks; var a; periods 1; values 1.1; end;
perfect_foresight_setup(periods = 6);
perfect_foresight_solver(tolf = 1e-11, tolx = 1e-11);
for turn = 1:2
  start = k(3);
  set_param_value('delta', 0.1 + turn/100);
  options_.periods = 6 - turn;
  perfect_foresight_setup;
  oo_.endo_simul(2, 1) = start;
  perfect_foresight_solver;
end
