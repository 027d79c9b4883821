x = 2 * x;
return
x = 0;
