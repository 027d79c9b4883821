function s = recursive_sum(n)
if n == 0, s = 0; else s = n + recursive_sum(n - 1); end
