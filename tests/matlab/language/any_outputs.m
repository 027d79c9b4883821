function [first, varargout] = any_outputs(~, varargin)
first = nargin;
for k = 1:nargout - 1
    varargout{k} = k * varargin{1};
end
end
