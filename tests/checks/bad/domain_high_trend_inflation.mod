// Calvo prices without indexation. The target of 3% a year was typed as a quarterly rate.
var c n w mc pi ps x1 x2 s y R a; varexo ea em; parameters be ep th pibar phi vphi;
be=.99; ep=10; th=.75; pibar=1.03; phi=1.5; vphi=1;
model;
1/c=be*R/(pi(+1)*c(+1)); w=n^vphi*c; mc=w/exp(a);
x1=y*mc/c+be*th*pi(+1)^ep*x1(+1);
x2=y/c+be*th*pi(+1)^(ep-1)*x2(+1);
ps=ep/(ep-1)*x1/x2;
1=th*pi^(ep-1)+(1-th)*ps^(1-ep);
s=(1-th)*ps^(-ep)+th*pi^ep*s(-1);
y*s=exp(a)*n; y=c;
R=pibar/be*(pi/pibar)^phi*(y/steady_state(y))^.125*exp(em);
a=.9*a(-1)+ea;
end;
shocks; var ea; stderr .01; var em; stderr .0025; end;

// expect: error[steady-state] on line 10
// says: s = -2.054
// says: set pibar
