function value = global_value(name, value)
% Get or set a global variable by its name.

eval(['global ' name]);
if nargin == 2
    eval([name ' = value;']);
else
    value = eval(name);
end
end
