function value = portable(value)
% A value as doubles, truth values, ASCII text, cells and structs, which every version saves alike.
%
% Other text becomes struct('dsgelang_text', ROWS OF UTF-8), and a handle or an object struct('dsgelang_opaque', CLASS).

if isa(value, 'string') && isscalar(value)
    value = char(value);
end
if isnumeric(value)
    value = full(double(value));
elseif islogical(value)
    value = full(value);
elseif ischar(value)
    if any(double(value(:)) > 127)
        value = struct('dsgelang_text', {cellfun(@utf8, num2cell(value, 2), 'UniformOutput', false)});
    end
elseif iscell(value)
    value = cellfun(@portable, value, 'UniformOutput', false);
elseif isstruct(value)
    names = fieldnames(value);
    for k = 1:numel(value)
        for j = 1:numel(names)
            value(k).(names{j}) = portable(value(k).(names{j}));
        end
    end
else
    value = struct('dsgelang_opaque', class(value));
end
end


function bytes = utf8(text)
% Octave's characters are bytes already.
if isoctave()
    bytes = double(text);
else
    bytes = double(unicode2native(text, 'UTF-8'));
end
end
