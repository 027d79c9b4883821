function varargout = addpath(varargin)
% Many scripts begin by adding Dynare's folder, whose "dynare" would then come before ours.
[varargout{1:nargout}] = builtin('addpath', varargin{:});
dsgelang_remove_dynare();
end
