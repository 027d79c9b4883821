function text = described(value)
% A value as one line, in the form that test_language.py gives too.
if iscell(value)
    parts = cellfun(@described, value(:)', 'UniformOutput', false);
elseif isstruct(value)
    parts = {};
    for k = 1:numel(value)
        for name = fieldnames(value)'
            parts{end+1} = [name{1} '=' described(value(k).(name{1}))];
        end
    end
else
    numbers = double(value(:));
    if ~isreal(numbers), numbers = [real(numbers); imag(numbers)]; end
    parts = arrayfun(@(x) lower(sprintf('%.10g', x + 0)), numbers', 'UniformOutput', false);
end
shape = sprintf('%dx', size(value));
if ischar(value) && isempty(value), shape = '0x0x'; end
text = [class(value) ' ' shape(1:end-1) '(' strjoin(parts, ' ') ')'];
