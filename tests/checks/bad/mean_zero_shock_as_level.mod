var rer imports y;
varexo pworld u;
parameters eta;
eta = 1.5;
model;
  log(y) = 0.8*log(y(-1)) + u;
  rer = 1.2*pworld;
  imports = 0.3*y/rer^eta;
end;
shocks; var u; stderr 0.01; var pworld; stderr 0.02; end;

// expect: error[mean-zero] on line 7
// says: The shock 'pworld' is zero
// says: rer = 1.2*exp(pworld);
