var i x; varexo e;
model;
  x = 0.5*x(-1) + 0.1*x(+1) + e;
  [mcp = 'i > 0'] i = 1 + x;
end;
initval; i = 1; end;
shocks; var e; periods 1; values -3; end;
perfect_foresight_setup(periods = 5);
perfect_foresight_solver(stack_solve_algo = 7, solve_algo = 10, tolf = 1e-11);
