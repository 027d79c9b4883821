// Two countries trade one bond, and their productivities spill over.
// stocks: kh kf bond
// policy: fee
// added: cf + kf - price*bond = yf + (1 - delta)*kf(-1) - bond(-1);
var ch cf kh kf yh yf bond price zh zf;
varexo eh ef;
parameters alpha beta delta fee rho spill;
alpha = 0.36; beta = 0.99; delta = 0.025; fee = 0.01; rho = 0.9; spill = 0.05;
model;
  1/ch = beta/ch(+1)*(alpha*yh(+1)/kh + 1 - delta);
  1/cf = beta/cf(+1)*(alpha*yf(+1)/kf + 1 - delta);
  price + fee*bond = beta*ch/ch(+1);
  price = beta*cf/cf(+1);
  yh = exp(zh)*kh(-1)^alpha;
  yf = exp(zf)*kf(-1)^alpha;
  ch + kh + price*bond = yh + (1 - delta)*kh(-1) + bond(-1);
  ch + cf + kh + kf = yh + yf + (1 - delta)*(kh(-1) + kf(-1));
  zh = rho*zh(-1) + spill*zf(-1) + eh;
  zf = rho*zf(-1) + spill*zh(-1) + ef;
end;
initval; ch = 2.75; cf = 2.75; kh = 38; kf = 38; yh = 3.7; yf = 3.7; price = 0.99; end;
shocks; var eh; stderr 0.01; var ef; stderr 0.01; end;
