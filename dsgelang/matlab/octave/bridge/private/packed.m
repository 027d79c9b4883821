function message = packed(message)
% A message as it is sent: with the changes to the shared variables, and with values that a .mat file can hold.

shared = remembered('shared');
names = fieldnames(shared);
if isfield(message, 'has_only_read') && message.has_only_read
    names = {};
end
message.changes = cell(0, 2);
message.cleared = {};
for k = 1:numel(names)
    current = global_value(names{k});
    if isstruct(current)
        message.changes = [message.changes; differences(shared.(names{k}), current, names(k))];
        shared.(names{k}) = current;
    else
        message.cleared{end + 1} = names{k};
        shared = rmfield(shared, names{k});
    end
end
remembered('shared', shared);

if isfield(message, 'values')
    for k = 1:numel(message.values)
        message.values{k} = packed_value(message.values{k}, shared);
    end
end
if isfield(message, 'stack')
    message.files = cellfun(@portable, {message.stack.file}, 'UniformOutput', false);
    message.lines = [message.stack.line];
    message = rmfield(message, 'stack');
end
if isfield(message, 'message')
    message.message = portable(message.message);
end
message.folder = portable(pwd());
end


function value = packed_value(value, shared)
% A copy of a shared variable travels as its differences from it.
if isstruct(value) && isscalar(value)
    names = fieldnames(shared);
    for k = 1:numel(names)
        fields = fieldnames(shared.(names{k}));
        if ~isempty(fields) && all(isfield(value, fields))
            value = struct('dsgelang_copy', names{k}, 'changes', {differences(shared.(names{k}), value, {})});
            return
        end
    end
end
value = portable(value);
end
