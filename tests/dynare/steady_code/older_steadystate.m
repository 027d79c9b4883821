function [ys, check] = older_steadystate(ys, exo)
global M_
for i = 1:M_.param_nbr
    eval([deblank(M_.param_names(i, :)) ' = M_.params(i);']);
end
[k, y, psi] = capital(alpha, beta, delta, 1/3);
M_.params(strmatch('psi', M_.param_names, 'exact')) = psi;
ys = [y; y - delta*k; k; 1/3; 0];
check = 0;
