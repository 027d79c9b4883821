// A search model rewritten in logs. The productivity process was wrapped in exp() like the rest, and has no constant.
var u tight surplus prod;
varexo e;
parameters match elast beta share sep b cost rho;
match = 0.6; elast = 0.5; beta = 0.997; share = 0.5; sep = 0.04; b = 0.85; cost = 0.2; rho = 0.97;
model;
  exp(surplus) = exp(prod) - b + beta*(1 - sep - share*match*exp(tight)^(1 - elast))*exp(surplus(+1));
  cost = beta*match*exp(tight)^(-elast)*(1 - share)*exp(surplus(+1));
  exp(u) = exp(u(-1)) + sep*(1 - exp(u(-1))) - match*exp(tight(-1))^(1 - elast)*exp(u(-1));
  exp(prod) = rho*exp(prod(-1)) + e;
end;
shocks; var e; stderr 0.007; end;

// expect: error[mean-zero] on line 10
// says: exp(prod) has mean zero
// says: prod = rho*prod(-1) + e;
