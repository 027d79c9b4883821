@#define countries = ["de", "fr", "ita", "es", "nl"]
var lambda;
@#for co in countries
var K_@{co} Y_@{co} I_@{co} A_@{co};
varexo e_@{co};
@#endfor
parameters alpha beta delta phi;
alpha = 0.36; beta = 0.99; delta = 0.025; phi = 0.5;
model;
@#for co in countries
  Y_@{co} = exp(A_@{co})*K_@{co}^alpha;
  I_@{co} = K_@{co}(+1) - (1 - delta)*K_@{co};
  lambda*(1 + phi*(K_@{co}(+1) - K_@{co})) = beta*lambda(+1)*(alpha*Y_@{co}(+1)/K_@{co}(+1) + 1 - delta + phi*(K_@{co}(+2) - K_@{co}(+1)));
  A_@{co} = 0.9*A_@{co}(-1) + e_@{co};
@#endfor
  5/lambda = 0
@#for co in countries
  + Y_@{co} - I_@{co}
@#endfor
  ;
end;

// expect: error[indeterminate]
// says: add 'predetermined_variables K_de K_fr K_ita K_es K_nl;'
