function name = graphics_toolkit(varargin)
% Octave's own would ask gnuplot for its version.
if nargout > 0
    name = 'gnuplot';
end
end
