function [ys, params, check] = current_steadystate(ys, exo, M_, options_)
for i = 1:M_.param_nbr
    eval([M_.param_names{i} ' = M_.params(i);']);
end
params = M_.params;
check = alpha > 0.45;
if check
    return
end
n = 1/3;
z = 0;
[k, y, psi] = capital(alpha, beta, delta, n);
c = y - delta*k;
for i = 1:M_.param_nbr
    params(i) = eval(M_.param_names{i});
end
for i = 1:M_.orig_endo_nbr
    ys(i) = eval(M_.endo_names{i});
end
