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
    elseif ~is_same(before{k}, after{k})
        changes(end + 1, :) = {[fields, names(k)], {portable(after{k})}};
    end
end
end


function equal = plainly_equal(before, after)
% For two columns of cells, where they hold the same text or the same matrix without a NaN.
equal = cellfun('isclass', before, 'char') & cellfun('size', before, 1) == 1;
equal(equal) = strcmp(before(equal), after(equal));
alike = is_matrix(before) & is_matrix(after) & cellfun('size', before, 1) == cellfun('size', after, 1) ...
    & cellfun('size', before, 2) == cellfun('size', after, 2);
counts = cellfun('prodofsize', before);
equal(alike & counts == 0) = true;
scalars = alike & counts == 1;
equal(scalars) = [before{scalars}] == [after{scalars}];
larger = alike & counts > 1;
equal(larger) = cellfun(@(a, b) full(all(a(:) == b(:))), before(larger), after(larger));
end


function found = is_matrix(cells)
found = (cellfun('isclass', cells, 'double') | cellfun('islogical', cells)) & cellfun('ndims', cells) == 2;
end


function same = is_same(a, b)
if iscellstr(a) && iscellstr(b) && ndims(a) == ndims(b) && all(size(a) == size(b))
    same = all(strcmp(a(:), b(:)));
else
    same = strcmp(class(a), class(b)) && isequaln(a, b);
end
end
