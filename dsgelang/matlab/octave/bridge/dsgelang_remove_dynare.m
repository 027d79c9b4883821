function dsgelang_remove_dynare()
% Take Dynare's folders off the path. Its functions would answer in the place of ours.

if ~exist('dynare_config', 'file')
    return
end
root = fileparts(which('dynare_config'));
folders = strsplit(path(), pathsep());
within = folders(strncmp(strcat(folders, filesep()), [root filesep()], numel(root) + 1));
if ~isempty(within)
    rmpath(within{:});
    fprintf(2, 'warning[octave]: Dynare''s folder %s is taken off the path, since dsgelang serves its commands.\n', root);
end
end
