function values = converse(message)
% Send a message, and do what dsgelang asks in turn until it answers. conversation.py describes the messages.

folder = remembered('folder');
unfinished = onCleanup(@() hang_up_if_interrupted(folder));
while true
    reply = unpacked(exchange(folder, packed(message)));
    if any(strcmp(reply.kind, {'return', 'error'}))
        break
    end
    message = obey(reply);
end
remembered('answered', true);
if strcmp(reply.kind, 'error')
    error(reply.identifier, '%s', reply.message);
end
values = reply.values;
end


function hang_up_if_interrupted(folder)
% After Ctrl-C the two sides no longer agree whose turn it is. The server ends when its pipe is gone.
pipe = fullfile(folder, 'to_octave');
if ~remembered('answered')
    remembered('folder', '');
    % "rmpath" does not find a folder that the server has deleted already.
    entries = strsplit(path(), pathsep());
    is_stale = strncmp(entries, [folder '/'], numel(folder) + 1);
    if ~isempty(folder) && any(is_stale)
        path(strjoin(entries(~is_stale), pathsep()));
    end
    if exist(pipe, 'file')
        delete(pipe);
    end
end
remembered('answered', false);
end


function message = obey(request)
message = struct('kind', 'return');
try
    values = cell(1, request.nargout);
    switch request.kind
        case 'run'
            run_script(request.name);
        case 'evaluate'
            values{1} = evalin('base', request.name);
            message.has_only_read = only_reads(request.name);
        case 'call'
            if request.nargout == 0
                feval(request.name, request.values{:});
            else
                [values{:}] = feval(request.name, request.values{:});
            end
    end
    message.values = values;
catch failure
    message = struct('kind', 'error', 'message', failure.message, 'identifier', failure.identifier);
    message.stack = failure.stack;
end
end


function answer = only_reads(expression)
% Whether it names nothing but numeric variables. A file asks for hundreds of such values.
answer = true;
if isempty(regexp(expression, '^exist\(''\w+''(, ''var'')?\)$', 'once'))
    for name = regexp(expression, '(?<![\w.])[A-Za-z]\w*', 'match')
        test = sprintf('exist(''%s'', ''var'') && isnumeric(%s)', name{1}, name{1});
        answer = answer && ~iskeyword(name{1}) && evalin('base', test);
    end
end
end


function run_script(file)
% In the base workspace, and unlike "run" without a change of folder.
if isoctave()
    feval('__parse_file__', file);  % Of a syntax error, "source" says neither what nor where.
    source(file, 'base');
else
    [folder, name] = fileparts(file);
    addpath(folder);
    restore = onCleanup(@() rmpath(folder));
    evalin('base', name);
end
end
