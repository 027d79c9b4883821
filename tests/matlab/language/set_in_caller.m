function set_in_caller(name, value)
assignin('caller', name, value);
