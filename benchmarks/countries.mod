// A real business cycle model of COUNTRIES countries with complete markets and costs of changing investment.
// It has 8 variables for each country, 3 of them states, and 2 more for the world.
@#ifndef COUNTRIES
@#define COUNTRIES = 2
@#endif
var lambda output;
@#for j in 1:COUNTRIES
var c@{j} n@{j} k@{j} i@{j} y@{j} q@{j} z@{j} dy@{j};
varexo e@{j};
@#endfor
parameters alpha beta delta sigma frisch kappa rho spillover;
alpha = 0.36; beta = 0.99; delta = 0.025; sigma = 2; frisch = 1; kappa = 2; rho = 0.9; spillover = 0.05;

model;
@#for j in 1:COUNTRIES
  c@{j}^(-sigma) = lambda;
  n@{j}^(1/frisch) = lambda*(1 - alpha)*y@{j}/n@{j};
  y@{j} = exp(z@{j})*k@{j}(-1)^alpha*n@{j}^(1 - alpha);
  k@{j} = (1 - delta)*k@{j}(-1) + i@{j}*(1 - kappa/2*(i@{j}/i@{j}(-1) - 1)^2);
  q@{j} = beta*lambda(+1)/lambda*(alpha*y@{j}(+1)/k@{j} + (1 - delta)*q@{j}(+1));
  1 = q@{j}*(1 - kappa/2*(i@{j}/i@{j}(-1) - 1)^2 - kappa*(i@{j}/i@{j}(-1) - 1)*i@{j}/i@{j}(-1))
      + beta*lambda(+1)/lambda*q@{j}(+1)*kappa*(i@{j}(+1)/i@{j} - 1)*(i@{j}(+1)/i@{j})^2;
  z@{j} = rho*z@{j}(-1) + spillover*z@{mod(j, COUNTRIES) + 1}(-1) + e@{j};
  dy@{j} = 100*log(y@{j}/steady_state(y@{j}));
@#endfor
  output = 0
@#for j in 1:COUNTRIES
    + y@{j}
@#endfor
  ;
  output = 0
@#for j in 1:COUNTRIES
    + c@{j} + i@{j}
@#endfor
  ;
end;

@#ifndef NO_STEADY_STATE
steady_state_model;
  ratio = ((1/beta - 1 + delta)/alpha)^(1/(alpha - 1));
  hours = ((1 - alpha)*ratio^alpha*(ratio^alpha - delta*ratio)^(-sigma))^(1/(sigma + 1/frisch));
@#for j in 1:COUNTRIES
  n@{j} = hours; k@{j} = ratio*hours; y@{j} = ratio^alpha*hours; i@{j} = delta*k@{j}; c@{j} = y@{j} - i@{j};
  q@{j} = 1; z@{j} = 0; dy@{j} = 0;
@#endfor
  lambda = c1^(-sigma); output = @{COUNTRIES}*y1;
end;
@#endif

shocks;
@#for j in 1:COUNTRIES
  var e@{j}; stderr 0.01;
@#endfor
end;

varobs
@#for j in 1:min(COUNTRIES, 5)
  dy@{j}
@#endfor
;

estimated_params;
  alpha, beta_pdf, 0.36, 0.03;
  sigma, gamma_pdf, 2, 0.3;
  kappa, gamma_pdf, 2, 0.5;
  rho, beta_pdf, 0.85, 0.03;
  stderr e1, inv_gamma_pdf, 0.01, 0.01;
end;
