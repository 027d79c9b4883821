// Two countries of different size trade their goods, with a CES demand and balanced trade.
var c cf n nf tot price pricef a;
varexo e;
parameters open trade size risk frisch;
open = 0.25; trade = 1.5; size = 3; risk = 2; frisch = 1;
model;
  price^(1 - trade) = 1 - open + open*tot^(1 - trade);
  pricef^(1 - trade) = 1 - open + open*tot^(trade - 1);
  n^frisch*c^risk = exp(a)/price;
  nf^frisch*cf^risk = size/pricef;
  price*c = exp(a)*n;
  pricef*cf = size*nf;
  exp(a)*n = (1 - open)*price^trade*c + open*(tot*pricef)^trade*cf;
  a = 0.9*a(-1) + e;
end;
shocks; var e; stderr 0.01; end;
