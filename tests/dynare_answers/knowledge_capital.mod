// Knowledge-capital model: Goertz, Gunn and Lubik (2020), online appendix B.2, in stationary form.
// docs/knowledge-capital.md lists where this differs from the printed equations, and the calibration's source.
// Shock standard deviations are in percent.
var c i g s y n u f k h x a w r tau mu_f q_k q_h lambda g_y g_k
    b m eps g_a g_v
    dy dc di dx hours;
varexo e_b e_m e_m4 e_m8 e_m12 e_g e_g4 e_g8 e_g12 e_a e_a4 e_a8 e_a12 e_v e_v4 e_v8 e_v12;
parameters beta sigma xi gamma_f gamma_h nu_h alpha delta u_elasticity kappa delta_x theta zeta
           g_share gy_bar gv_bar psi rho_b rho_m rho_g rho_a rho_v;

beta = 0.996;  sigma = 1;  xi = 2;  gamma_f = 0.01;  gamma_h = 0.95;  nu_h = 0.05;
alpha = 0.64;  delta = 0.025;  u_elasticity = 0.15;  kappa = 2.5;
delta_x = 0.05;  theta = 6.8;  g_share = 0.19;  gy_bar = 1.00435;  gv_bar = 0.9957;
zeta = (1 + 0.75)*(theta - 1)*(gy_bar^sigma/(beta*(1 - delta_x)) - 1);    // inventories/sales 0.75
rho_b = 0.5281;  rho_m = 0.9997;  rho_g = 0.9552;  rho_a = 0.4395;  rho_v = 0.6343;

model;
  # gk_bar  = gy_bar/gv_bar;
  # delta_1 = gy_bar^sigma/(beta*gv_bar) - 1 + delta;
  # delta_2 = u_elasticity*delta_1;
  # dep   = delta + delta_1*(u - 1) + delta_2/2*(u - 1)^2;
  # dep1  = delta + delta_1*(u(+1) - 1) + delta_2/2*(u(+1) - 1)^2;
  # gi    = i*g_k/i(-1);
  # gi1   = i(+1)*g_k(+1)/i;
  # uc    = exp(b)*(c - psi*n^xi*f)^(-sigma);
  # sdf   = beta*g_y(+1)^(-sigma)*lambda(+1)/lambda;
  # gv1   = gv_bar*exp(g_v(+1));

  [name='(20) absorption']       c + i + g = s;
  [name='(21) habit stock']      f = c^gamma_f*(f(-1)/g_y)^(1 - gamma_f);
  [name='(22) capital']          k = (1 - dep)*k(-1)/g_k + exp(m)*i*(1 - kappa/2*(gi - gk_bar)^2);
  [name='(23) knowledge']        h = h(-1)^gamma_h*n^nu_h;
  [name='(24) government']       g = (1 - (1 - g_share)/exp(eps))*y;
  [name='(25) consumption']      uc + mu_f*gamma_f*f/c = lambda;
  [name='(26) labour supply']    xi*psi*uc*n^(xi - 1)*f/lambda = w*h(-1) + q_h*nu_h*h/n;
  [name='(27) utilization']      r = q_k*(delta_1 + delta_2*(u - 1));
  [name='(28) investment']       1 = q_k*exp(m)*(1 - kappa/2*(gi - gk_bar)^2 - kappa*(gi - gk_bar)*gi)
                                     + sdf*gv1*q_k(+1)*exp(m(+1))*kappa*(gi1 - gk_bar)*gi1^2;
  [name='(29) habit value']      mu_f = -psi*uc*n^xi + beta*(1 - gamma_f)*g_y(+1)^(1 - sigma)*mu_f(+1)*f(+1)/f;
  [name='(30) capital value']    q_k = sdf*gv1*(r(+1)*u(+1) + q_k(+1)*(1 - dep1));
  [name='(31) knowledge value']  q_h = sdf*g_y(+1)*(w(+1)*n(+1) + q_h(+1)*gamma_h*h(+1)/h);
  [name='(32) production']       y = (h(-1)*n)^alpha*(u*k(-1)/g_k)^(1 - alpha);
  [name='(33) wage']             w = alpha*tau*y/(h(-1)*n);
  [name='(34) rental rate']      r = (1 - alpha)*tau*y/(u*k(-1)/g_k);
  [name='(35) goods on shelf']   a = (1 - delta_x)*x(-1)/g_y + y;
  [name='(36) inventories']      x = a - s;
  [name='(37) pricing']          (theta - 1)/theta = (1 - delta_x)*sdf*tau(+1);
  [name='(38) stocking']         tau = zeta*s/(theta*a) + (theta - 1)/theta;
  [name='(39) output trend']     g_y = gy_bar*exp(g_a + (alpha - 1)/alpha*g_v);
  [name='(40) capital trend']    g_k = g_y/(gv_bar*exp(g_v));

  [name='preference']            b   = rho_b*b(-1)   + e_b/100;
  [name='MEI']                   m   = rho_m*m(-1)   + (e_m + e_m4(-4) + e_m8(-8) + e_m12(-12))/100;
  [name='government spending']   eps = rho_g*eps(-1) + (e_g + e_g4(-4) + e_g8(-8) + e_g12(-12))/100;
  [name='TFP growth']            g_a = rho_a*g_a(-1) + (e_a + e_a4(-4) + e_a8(-8) + e_a12(-12))/100;
  [name='IST growth']            g_v = rho_v*g_v(-1) + (e_v + e_v4(-4) + e_v8(-8) + e_v12(-12))/100;

  // Observables, demeaned, in percent. Investment is in consumption units.
  dy = 100*log(y/y(-1)*g_y/gy_bar);
  dc = 100*log(c/c(-1)*g_y/gy_bar);
  di = 100*log(i/i(-1)*g_y/gy_bar);
  dx = 100*log(x/x(-1)*g_y/gy_bar);
  hours = 100*log(n/0.2);
end;

steady_state_model;
  b = 0; m = 0; eps = 0; g_a = 0; g_v = 0; dy = 0; dc = 0; di = 0; dx = 0; hours = 0;
  u = 1;  q_k = 1;  n = 0.2;  g_y = gy_bar;  g_k = gy_bar/gv_bar;
  disc = beta*g_y^(-sigma);
  tau = (theta - 1)/theta/(disc*(1 - delta_x));
  r = 1/(disc*gv_bar) - 1 + delta;
  h = n^(nu_h/(1 - gamma_h));
  k = g_k*h*n*((1 - alpha)*tau/r)^(1/alpha);
  y = (h*n)^alpha*(k/g_k)^(1 - alpha);
  w = alpha*tau*y/(h*n);
  s_a = (theta*tau - theta + 1)/zeta;
  a = y/(1 - (1 - delta_x)*(1 - s_a)/g_y);  s = s_a*a;  x = a - s;
  i = k*(1 - (1 - delta)/g_k);  g = g_share*y;  c = s - i - g;
  f = c*g_y^((gamma_f - 1)/gamma_f);
  q_h = disc*g_y*w*n/(1 - disc*g_y*gamma_h);
  pay = w*h + q_h*nu_h*h/n;
  leak = n^xi*gamma_f*f/c/(1 - disc*g_y*(1 - gamma_f));
  psi = pay/(xi*n^(xi - 1)*f + pay*leak);              // hours are 0.2
  uc_ = (c - psi*n^xi*f)^(-sigma);
  mu_f = -psi*uc_*n^xi/(1 - disc*g_y*(1 - gamma_f));
  lambda = uc_ + mu_f*gamma_f*f/c;
end;

// Posterior means of the appendix's table.
shocks;
  var e_b; stderr 0.3177;
  var e_m; stderr 0.8943;  var e_m4; stderr 1.3817;  var e_m8; stderr 0.2860;  var e_m12; stderr 0.3644;
  var e_g; stderr 0.2615;  var e_g4; stderr 0.4545;  var e_g8; stderr 0.2581;  var e_g12; stderr 3.0040;
  var e_a; stderr 0.6382;  var e_a4; stderr 0.1458;  var e_a8; stderr 0.1360;  var e_a12; stderr 0.6294;
  var e_v; stderr 0.3357;  var e_v4; stderr 0.6004;  var e_v8; stderr 0.1664;  var e_v12; stderr 0.3769;
end;

varobs dy dc di dx hours;

estimated_params;
  rho_b, beta_pdf, 0.5, 0.2;
  rho_m, beta_pdf, 0.5, 0.2;
  rho_g, beta_pdf, 0.5, 0.2;
  rho_a, beta_pdf, 0.5, 0.2;
  rho_v, beta_pdf, 0.5, 0.2;
  stderr e_b, inv_gamma_pdf, 0.5, 2;
  stderr e_m, inv_gamma_pdf, 0.5, 2;
  stderr e_m4, inv_gamma_pdf, 0.289, 2;
  stderr e_m8, inv_gamma_pdf, 0.289, 2;
  stderr e_m12, inv_gamma_pdf, 0.289, 2;
  stderr e_g, inv_gamma_pdf, 0.5, 2;
  stderr e_g4, inv_gamma_pdf, 0.289, 2;
  stderr e_g8, inv_gamma_pdf, 0.289, 2;
  stderr e_g12, inv_gamma_pdf, 0.289, 2;
  stderr e_a, inv_gamma_pdf, 0.5, 2;
  stderr e_a4, inv_gamma_pdf, 0.289, 2;
  stderr e_a8, inv_gamma_pdf, 0.289, 2;
  stderr e_a12, inv_gamma_pdf, 0.289, 2;
  stderr e_v, inv_gamma_pdf, 0.5, 2;
  stderr e_v4, inv_gamma_pdf, 0.289, 2;
  stderr e_v8, inv_gamma_pdf, 0.289, 2;
  stderr e_v12, inv_gamma_pdf, 0.289, 2;
end;

steady;
check;
stoch_simul(order=1, irf=40, nograph, noprint);
