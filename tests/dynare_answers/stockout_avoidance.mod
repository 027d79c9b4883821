// Stockout-avoidance model: Crouzet and Oh (2012), section 3.4, with the frictions of section 5.
// The paper prints no equations for it: docs/crouzet-oh.md derives them.
// The frictions are off by default: habit = 0, phi_a = 0, UTILIZATION = 0.
@#ifndef UTILIZATION
@#define UTILIZATION = 0
@#endif
var c n i k u y s inv a x p vstar stockout w r mc lambda q z wedge is_ratio;
varexo e_z e_z_news e_w e_w_news;
parameters beta sigma delta_k xi phi_i delta_i rho_z rho_w alpha theta sigma_d psi habit phi_a delta_2;

beta = 0.99;  sigma = 1;  delta_k = 0.025;  xi = 2.5;  phi_i = 9.11;
rho_z = 0.99; rho_w = 0.95; alpha = 0.893;
delta_i = (1.0053 - 1)/0.5;
theta = 5.71779317301;  sigma_d = 0.314744484949;    // markup 25%, inventories/sales 0.5
habit = 0;  phi_a = 0;  delta_2 = 0.34;
psi = 1.54246160805*(1 - beta*habit);                 // hours are 0.2

model;
  # delta_1 = 1/beta - 1 + delta_k;
  # sdf  = beta*lambda(+1)/lambda;
  # V    = c - habit*c(-1) - psi*exp(wedge)*n^(1 + 1/xi)/(1 + 1/xi);
  # V1   = c(+1) - habit*c - psi*exp(wedge(+1))*n(+1)^(1 + 1/xi)/(1 + 1/xi);
  # gi   = i/i(-1);   # gi1 = i(+1)/i;
  # ga   = a/a(-1);   # ga1 = a(+1)/a;
  # dep  = delta_k + delta_1*(u - 1) + delta_2/2*(u - 1)^2;
  # dep1 = delta_k + delta_1*(u(+1) - 1) + delta_2/2*(u(+1) - 1)^2;
  // demand shifter v: ln v ~ N(-sigma_d^2/2, sigma_d^2); a firm stocks out when v > vstar
  # d      = (log(vstar) + sigma_d^2/2)/sigma_d;
  # served = normcdf(d - sigma_d);                                                 // E[v; v < vstar]
  # sold   = served + vstar*stockout;                                              // E[min(v, vstar)]
  # tail   = exp(sigma_d^2*(1 - theta)/(2*theta^2))*normcdf(sigma_d/theta - d);    // E[v^(1/theta); v > vstar]
  # elasticity = theta*served/sold;
  # carry  = (1 - delta_i)*sdf*mc(+1);                                             // value of an unsold good

  [name='marginal utility']     lambda = V^(-sigma) - beta*habit*V1^(-sigma);
  [name='labour supply']        w*lambda = V^(-sigma)*psi*exp(wedge)*n^(1/xi);
  [name='investment']           1 = q*(1 - phi_i/2*(gi - 1)^2 - phi_i*(gi - 1)*gi) + sdf*q(+1)*phi_i*(gi1 - 1)*gi1^2;
  [name='capital accumulation'] k = (1 - dep)*k(-1) + i*(1 - phi_i/2*(gi - 1)^2);
  [name='capital Euler']        q = sdf*(r(+1)*u(+1) + (1 - dep1)*q(+1));
@#if UTILIZATION
  [name='utilization']          r = q*(delta_1 + delta_2*(u - 1));
@#else
  [name='utilization']          u = 1;
@#endif
  [name='absorption']           c + i = x;
  [name='production']           y = exp(z)*(u*k(-1))^(1 - alpha)*n^alpha;
  [name='labour demand']        w = mc*alpha*y/n;
  [name='capital demand']       r = mc*(1 - alpha)*y/(u*k(-1));
  [name='goods on shelf']       a*(1 + phi_a/2*(ga - 1)^2) = (1 - delta_i)*inv(-1) + y;
  [name='inventories']          inv = a - s;
  [name='cut-off']              a = vstar*p^(-theta)*x;
  [name='stockout probability'] stockout = 1 - normcdf(d);
  [name='sales']                s = sold*p^(-theta)*x;
  [name='price index']          p^(theta - 1) = served + vstar^((theta - 1)/theta)*tail;
  [name='pricing']              p = elasticity/(elasticity - 1)*carry;
  [name='stocking']             mc*(1 + phi_a/2*(ga - 1)^2 + phi_a*(ga - 1)*ga) - sdf*mc(+1)*phi_a*(ga1 - 1)*ga1^2
                                  = stockout*p + (1 - stockout)*carry;
  [name='inventory-sales']      is_ratio = inv/s;
  [name='TFP']                  z = rho_z*z(-1) + e_z + e_z_news(-4);
  [name='labour wedge']         wedge = rho_w*wedge(-1) - e_w - e_w_news(-4);
end;

initval;
  c = 0.2; n = 0.2; i = 0.014; k = 0.55; u = 1; y = 0.22; s = 0.22; inv = 0.11; a = 0.33; x = 0.22;
  p = 1; vstar = 1.47; stockout = 0.084; w = 0.8; r = 0.035; mc = 0.82; lambda = 11; q = 1; is_ratio = 0.5;
end;

shocks;
  var e_z; stderr 0.01;  var e_z_news; stderr 0.01;
  var e_w; stderr 0.01;  var e_w_news; stderr 0.01;
end;

steady(tolf=1e-12);
check;
stoch_simul(order=1, irf=40, nograph, noprint);
