function changes = differences(old, new, fields)
% The changes that turn one struct into another, which lies under these fields. changes.py describes their form.
%
% This runs at every call, and "isequal" is slow in Octave, so most fields are compared many at a time.

changes = cell(0, 2);
names = fieldnames(new);
after = struct2cell(new);
old_names = fieldnames(old);
before = struct2cell(old);
if numel(names) ~= numel(old_names) || ~all(strcmp(names, old_names))
    [is_kept, position] = ismember(names, old_names);
    for k = find(~isfield(new, old_names))'
        changes(end + 1, :) = {[fields, old_names(k)], {}};
    end
    for k = find(~is_kept)'
        changes(end + 1, :) = {[fields, names(k)], {portable(after{k})}};
    end
    names = names(is_kept);
    after = after(is_kept);
    before = before(position(is_kept));
end

for k = find(~plainly_equal(before, after))'
    if isstruct(after{k}) && isstruct(before{k}) && isscalar(after{k}) && isscalar(before{k})
        changes = [changes; differences(before{k}, after{k}, [fields, names(k)])];
    elseif ~strcmp(class(before{k}), class(after{k})) || ~isequaln(before{k}, after{k})
        changes(end + 1, :) = {[fields, names(k)], {portable(after{k})}};
    end
end
end


function equal = plainly_equal(before, after)
% For two columns of cells, where they surely hold the same. All that lies one level deeper is compared in one go.
same_size = cellfun('size', before, 1) == cellfun('size', after, 1) & cellfun('ndims', before) == 2 ...
    & cellfun('size', before, 2) == cellfun('size', after, 2) & cellfun('ndims', after) == 2;
counts = cellfun('prodofsize', before);

equal = same_size & both(before, after, 'char') & cellfun('size', before, 1) <= 1;
equal(equal) = strcmp(before(equal), after(equal));

numbers = same_size & (both(before, after, 'double') | both(before, after, 'logical'));
equal(numbers & counts == 0) = true;
scalars = numbers & counts == 1;
equal(scalars) = same_numbers([before{scalars}], [after{scalars}]);
larger = numbers & counts > 1;
equal(larger) = cellfun(@(a, b) full(all(a(:) == b(:) | (isnan(a(:)) & isnan(b(:))))), before(larger), after(larger));

nested = find(same_size & (both(before, after, 'cell') | both(before, after, 'struct')));
if ~isempty(nested)
    old = cellfun(@contents, before(nested), 'UniformOutput', false);
    new = cellfun(@contents, after(nested), 'UniformOutput', false);
    lengths = cellfun('prodofsize', old);
    alike = lengths == cellfun('prodofsize', new);
    if any(lengths(alike))
        faults = cumsum([0; ~plainly_equal(vertcat(old{alike}), vertcat(new{alike}))]);
        equal(nested(alike)) = diff(faults(cumsum([1; lengths(alike)]))) == 0;
    else
        equal(nested(alike)) = true;
    end
end
end


function found = both(before, after, name)
found = cellfun('isclass', before, name) & cellfun('isclass', after, name);
end


function same = same_numbers(a, b)
same = a == b | (isnan(a) & isnan(b));
end


function items = contents(value)
% As one column: what a cell array holds, or the names and values of a struct's fields.
if isstruct(value)
    items = struct2cell(value);
    items = [fieldnames(value); items(:)];
else
    items = value(:);
end
end
