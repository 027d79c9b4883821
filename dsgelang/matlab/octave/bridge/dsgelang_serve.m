function dsgelang_serve(folder)
% What an Octave that dsgelang has started does: it obeys until it is told to end. MATLAB never comes here.

crash_dumps_octave_core(false);
more('off');
warning('off', 'backtrace');
% Dynare sets this too, so that MATLAB can read what a script saves.
save_default_options('-mat');
bridge = fileparts(mfilename('fullpath'));
addpath(fullfile(fileparts(bridge), 'started'));
if ~have_window_system()
    plot_without_screen(fullfile(fileparts(bridge), 'undrawn'));
    lend_font(folder);
end
remembered('folder', folder);
remembered('shared', struct());
converse(struct('kind', 'ready'));
end


function plot_without_screen(undrawn)
% Only gnuplot needs no screen. Without it figures are still built, so that the code around them runs.
warning('off', 'Octave:gnuplot-graphics');
if ~any(strcmp(available_graphics_toolkits(), 'gnuplot'))
    addpath(undrawn);
    gnuplot_binary('true');
    register_graphics_toolkit('gnuplot');
    feval('__init_gnuplot__');
end
setenv('GNUTERM', 'unknown');
set(0, 'defaultfigurevisible', 'off');
end


function lend_font(folder)
% Octave measures text in FreeSans, which is an optional package, and makes no axes without it. Any font will do.
[status, font] = system('fc-match --format=%{file} sans 2> /dev/null');
if status == 0 && ~isempty(font) && isempty(getenv('OCTAVE_FONTS_DIR'))
    for style = {'', 'Bold', 'Oblique', 'BoldOblique'}
        symlink(font, fullfile(folder, ['FreeSans' style{1} '.otf']));
    end
    setenv('OCTAVE_FONTS_DIR', folder);
end
end
