function reply = exchange(folder, message)
% Send one message and wait for the next, as channel.py describes. No file stays open for "fclose all" to close.

if isempty(folder) || ~exist([folder '/to_octave'], 'file')
    server_has_ended();
end
if isoctave()
    fflush(stdout);
end
save([folder '/from_octave.mat'], '-v6', 'message');

% Opening a pipe for reading waits for a writer. Being one ourselves for a moment, we cannot wait for a dead server.
writer = fopen([folder '/to_octave'], 'r+');
pipe = fopen([folder '/to_octave'], 'r');
fclose(writer);
closing = onCleanup(@() fclose(pipe));
bell = fopen([folder '/from_octave'], 'r+');
fwrite(bell, 1);
fclose(bell);

count = fread(pipe, 1, 'uint32');
while ~isempty(count) && count > 0
    fprintf('%s', native2unicode(fread(pipe, [1, count], '*uint8'), 'UTF-8'));
    count = fread(pipe, 1, 'uint32');
end
if isempty(count)
    server_has_ended();
end
loaded = load([folder '/to_octave.mat']);
reply = loaded.message;
end


function server_has_ended()
error('dsgelang:ended', 'dsgelang has ended. Run "dynare" again.');
end
