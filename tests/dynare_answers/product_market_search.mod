// Product-market-search model: Chen (2017), sections 3.1 to 3.4.
// The draft gives no functional forms or calibration: docs/chen.md closes the model.
// SEARCH = 0 removes the friction: every variety is matched, at no effort.
@#ifndef SEARCH
@#define SEARCH = 1
@#endif
var C c n d x y s z e p pbar vstar stockout w p_m lambda markup is_ratio gdp tfp shop;
varexo e_tfp e_shop;
parameters beta alpha frisch rho iota delta_e sigma_v chi_n chi_d rho_tfp rho_shop;

beta = 0.99;  alpha = 0.67;  frisch = 2.5;  rho = 1.17;  iota = 1.2;
delta_e = 0.0106;  sigma_v = 0.315;
chi_n = 1.79186909920;  chi_d = 0.0106189348051;       // hours are 0.2; 90% of varieties are matched
rho_tfp = 0.95;  rho_shop = 0.95;

model;
  # theta  = rho/(rho - 1);
  # cut    = (log(vstar) + sigma_v^2/2)/sigma_v;
  # served = normcdf(cut - sigma_v);
  # sold   = served + vstar*stockout;
  # tail   = exp(sigma_v^2*(1 - theta)/(2*theta^2))*normcdf(sigma_v/theta - cut);
  # elasticity = theta*served/sold;
  # carry  = (1 - delta_e)*beta*lambda(+1)/lambda*p_m(+1);

  [name='marginal utility']      lambda = 1/(C - chi_n*n^(1 + 1/frisch)/(1 + 1/frisch) - chi_d*exp(-shop)*d);
  [name='labour supply']         w = chi_n*n^(1/frisch);
@#if SEARCH
  [name='search effort']         chi_d*exp(-shop)*d = (rho - 1)*C;
  [name='(6) matching']          x = d/(1 + d^iota)^(1/iota);
@#else
  [name='search effort']         d = 0;
  [name='(6) matching']          x = 1;
@#endif
  [name='bundle']                C = c*x^rho;
  [name='numeraire']             pbar = x^(rho - 1);
  [name='production']            y = exp(tfp)*n^alpha;
  [name='labour demand']         w = p_m*alpha*y/n;
  [name='goods on shelf']        z = e(-1) + y;
  [name='(15) inventories']      e = (1 - delta_e)*(z - s);
  [name='(12) cut-off']          z = vstar*c*(p/pbar)^(-theta);
  [name='stockout probability']  stockout = 1 - normcdf(cut);
  [name='sales']                 s = x*sold*c*(p/pbar)^(-theta);
  [name='(13) price index']      (p/pbar)^(theta - 1) = served + vstar^((theta - 1)/theta)*tail;
  [name='(16) pricing']          p = elasticity/(elasticity - 1)*carry;
  [name='(14) stocking']         p_m = x*stockout*p + (1 - x*stockout)*carry;
  [name='markup']                markup = elasticity/(elasticity - 1);
  [name='inventory-sales']       is_ratio = e/s;
  [name='GDP']                   gdp = s + e - e(-1);
  [name='TFP']                   tfp = rho_tfp*tfp(-1) + e_tfp;
  [name='shopping']              shop = rho_shop*shop(-1) + e_shop;
end;

initval;
  C = 0.3; c = 0.35; n = 0.17; d = 5; x = 0.89; y = 0.31; s = 0.3; z = 0.5; e = 0.2; p = 0.98; pbar = 0.98;
  vstar = 1.4; stockout = 0.1; w = 0.9; p_m = 0.82; lambda = 8; markup = 1.2; is_ratio = 0.6; gdp = 0.3;
end;

shocks;
  var e_tfp; stderr 0.007;
  var e_shop; stderr 0.05;
end;

steady(tolf=1e-12);
check;
stoch_simul(order=1, irf=40, nograph, noprint);
