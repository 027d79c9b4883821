function [k, y, psi] = capital(alpha, beta, delta, n)
options = optimset('Display', 'off', 'TolFun', 1e-13, 'TolX', 1e-13);
k = exp(fsolve(@(x) 100*(beta*(alpha*(exp(x)/n)^(alpha - 1) + 1 - delta) - 1), 2, options));
y = k^alpha*n^(1 - alpha);
psi = (1 - alpha)*y/n*(1 - n)/(y - delta*k);
end
