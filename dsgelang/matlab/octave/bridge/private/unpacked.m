function message = unpacked(message)
% Take over the variables that a message brings, and rebuild the values that came as copies of shared variables.

shared = patched(remembered('shared'), message.changes);
remembered('shared', shared);
for k = 1:numel(message.changed)
    global_value(message.changed{k}, shared.(message.changed{k}));
end
for k = 1:numel(message.declared)
    evalin('base', sprintf('clear %s; global %s', message.declared{k}, message.declared{k}));
end

names = fieldnames(message.assigned);
for k = 1:numel(names)
    assignin('base', names{k}, message.assigned.(names{k}));
end
for k = 1:numel(message.values)
    value = message.values{k};
    if isfield(value, 'dsgelang_copy')
        message.values{k} = patched(shared.(value.dsgelang_copy), value.changes);
    end
end
if ~isempty(message.functions)
    addpath(message.functions);
end
end


function whole = patched(whole, changes)
for k = 1:size(changes, 1)
    whole = with_change(whole, changes{k, 1}, changes{k, 2});
end
end


function whole = with_change(whole, fields, content)
if numel(fields) > 1
    whole.(fields{1}) = with_change(whole.(fields{1}), fields(2:end), content);
elseif ~isempty(content)
    whole.(fields{1}) = content{1};
elseif isfield(whole, fields{1})
    whole = rmfield(whole, fields{1});
end
end
