function value = remembered(name, value)
% Get or set what the bridge keeps between calls, out of the reach of "clear all".
%
%   folder     where the pipes and the messages are
%   shared     by name, each shared variable as dsgelang last knew it
%   answered   whether the call that is just ending got its answer

persistent kept
if isempty(kept)
    mlock();
    kept = struct('folder', '', 'shared', struct(), 'answered', false);
end
if nargin == 2
    kept.(name) = value;
else
    value = kept.(name);
end
end
