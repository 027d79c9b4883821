function print(varargin)
% Every way of saving a figure as a picture comes here.
persistent has_warned
if isempty(has_warned)
    has_warned = true;
    fprintf(2, ['warning[octave]: Figures are not saved, since Octave has neither a screen nor gnuplot.\n' ...
        '  remedy: On Debian or Ubuntu: apt-get install gnuplot-nox ghostscript fonts-freefont-otf\n']);
end
end
