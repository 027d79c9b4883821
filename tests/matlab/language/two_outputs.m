function [a, b] = two_outputs(x, y)
% With a subfunction, and no closing end.
if nargin < 2, y = 10; end
a = helper(x) + y;
if nargout < 2, return; end
b = nargout;

function z = helper(x)
z = 2 * x;
