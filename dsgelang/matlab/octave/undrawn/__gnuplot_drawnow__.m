function __gnuplot_drawnow__(varargin)
% Octave calls this to draw a figure.
end
