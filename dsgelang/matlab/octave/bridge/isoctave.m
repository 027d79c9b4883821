function answer = isoctave()
% Whether this is Octave. Code written for Dynare expects to find this function.
answer = exist('OCTAVE_VERSION', 'builtin') > 0;
end
