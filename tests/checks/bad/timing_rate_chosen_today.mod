var C infl Rnom Y;
varexo u;
parameters betta;
betta = 0.99;
model;
  C^(-2) = betta*C(+1)^(-2)*Rnom(+1)/infl(+1);
  log(infl) = betta*log(infl(+1)) + 0.1*log(Y);
  Y = C;
  Rnom(+1) = infl^1.5/betta*exp(u);
end;
shocks; var u; stderr 0.01; end;

// expect: error[indeterminate] on line 9
// says: line 9: Rnom = infl^1.5/betta*exp(u);
// says: predetermined_variables Rnom;
