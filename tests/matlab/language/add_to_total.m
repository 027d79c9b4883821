function add_to_total(x)
global shared_total
shared_total = shared_total + x;
