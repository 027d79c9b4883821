function dynare(varargin)
% Run a .mod file with dsgelang, and leave its results in the globals M_, oo_ and options_.
%
%   dynare model
%   dynare model.mod -Dcountries=3 nograph
%
% The file's MATLAB lines run here, in the base workspace. The first call starts dsgelang, which ends with this
% session. The environment variable DSGELANG_COMMAND says how to start it, if it is not found.

if nargin == 0 || ~iscellstr(varargin)
    error('dsgelang:usage', 'Name a model, as in: dynare model -Dname=value');
end
if ~is_served()
    start_server();
end
dsgelang_remove_dynare();
% What the last model left is about to be replaced, so changes to it are of no interest.
remembered('shared', struct());
dsgelang_call('dynare', varargin{:});
end


function served = is_served()
folder = remembered('folder');
served = ~isempty(folder) && exist(fullfile(folder, 'to_octave'), 'file');
end


function start_server()
% This returns when the server, which stays in the background, has named its folder and closed its output.
[~, said] = system(sprintf('(%s run %d --serve-octave 2>&1 &) | cat', server_command(), process_id()));
folder = regexp(said, '(?<=Serving in )[^\r\n]+', 'match', 'once');
if isempty(folder)
    error('dsgelang:start', ['dsgelang could not be started: %s\nSay where it is, as in: ' ...
        'setenv(''DSGELANG_COMMAND'', ''/path/to/bin/dsgelang'')'], strtrim(said));
end
remembered('folder', folder);
end


function command = server_command()
% An installed bridge lies below the folder whose bin/ holds the command.
command = getenv('DSGELANG_COMMAND');
folder = fileparts(mfilename('fullpath'));
while isempty(command) && ~strcmp(folder, fileparts(folder))
    candidate = fullfile(folder, 'bin', 'dsgelang');
    if exist(candidate, 'file') == 2
        command = ['"' candidate '"'];
    end
    folder = fileparts(folder);
end
if isempty(command)
    command = 'dsgelang';
end
end


function id = process_id()
if isoctave()
    id = getpid();
else
    id = feature('getpid');
end
end
