% One case a line: an expression, or statements that leave their result in r. answers.py says how they are used.
% Every case starts with these variables.
A = [4 1 2; 1 5 3; 2 3 6]; B = [1 5 2; 7 3 3]; v = [3 1 4 1 5 9 2 6]; w = [2; NaN; -1; 7]; T = reshape(1:12, 2, 3, 2); c = {'pi', 'y', 'y_gap', 'c'}; m = ['y    '; 'y_gap'; 'c    ']; s = struct('b', 1, 'a', 'x');
% Constructors
zeros(2)
zeros(2, 3, 2)
zeros([1 3])
zeros(-1, 2)
ones(2, 1, 1)
ones(size(B))
NaN(1, 2)
-Inf(2, 1)
true(2)
false(1, 0)
{pi, eps, realmax, realmin, flintmax, i, NaN, true}
eps([1 1000 0])
eye(2)
eye(2, 3)
eye(size(B))
linspace(0, 1, 5)
linspace(0, 1, 1)
size(linspace(0, 1))
logspace(0, 2, 3)
repmat([1 2], 2)
repmat([1; 2], 1, 2)
repmat([1 2], [1 1 2])
repmat('ab', 2, 2)
repmat({1, 'a'}, 2, 1)
repmat(true, 1, 2)
repmat(s, 1, 2)
repmat(T, 2, 1)
repelem([1 2], 2)
repelem([1; 2], [2 1])
repelem(B, 1, 2)
[x, y] = meshgrid(1:3, 1:2); r = {x, y};
[x, y] = ndgrid(1:3, 1:2); r = {x, y};
diag([1 2])
diag([1; 2], -1)
diag(A)
diag(B, 1)
diag([])
triu(A)
tril(A, -1)
blkdiag(B, 9, [1; 2])
toeplitz([1 2 3])
toeplitz([1 2], [1 5 6])
full(sparse([1 2 1], [1 3 1], [5 6 7]))
full(sparse([1 2], [1 2], 1, 3, 3))
full(speye(2))
accumarray([1; 3; 1], [10; 20; 30])
accumarray([1 1; 2 2; 1 1], 1, [2 3])
% Shapes
size(T)
size('')
size(m, 2)
size(B, 3)
size(T, [1 3])
[x, y] = size(T); r = [x y];
[x, y, z] = size(B); r = [x y z];
{numel(T), numel(c), numel(s), length(B), length(zeros(0, 3)), ndims(T), rows(B), columns(B)}
reshape(B, 3, 2)
reshape(B, [], 1)
reshape(v, [2 2 2])
reshape(c, 2, 2)
reshape('abcd', 2, 2)
reshape(B, 4, 2)
vec(B)
squeeze(T(1, :, :))
squeeze(T(1, 1, :))
squeeze(v)
permute(T, [3 1 2])
permute(B, [1 3 2])
ipermute(T, [3 1 2])
{flip(v), flip(B), flip(B, 2), flipud(B), fliplr('abc'), fliplr(c)}
{rot90(B), rot90(B, 2)}
{circshift(v, 2), circshift(B, 1), circshift(B, -1, 2), circshift(A, [1 1])}
sub2ind([2 3], [1 2], [3 1])
sub2ind([2 3], 3, 1)
[x, y] = ind2sub([2 3], [2; 5]); r = {x, y};
{cat(3, B, B), horzcat(1, [2 3]), vertcat('ab', 'cd')}
bsxfun(@minus, B, mean(B))
xor([1 0 1], [1 1 0])
% Classes
{class(1), class(true), class('a'), class(c), class(s), class(@sin)}
[isa(1, 'numeric') isa(1, 'double') isa(true, 'numeric') isa(c, 'cell')]
[isnumeric(1) isnumeric(true) isnumeric('a') islogical(v > 1) ischar(m) iscell(c) isstruct(s) iscellstr(c) iscellstr({1})]
[isempty([]) isempty('') isempty({}) isempty(s) isempty(zeros(0, 3)) isscalar(1) isscalar(v)]
[isvector(v) isvector(B) isrow(v) iscolumn(w) ismatrix(B) ismatrix(T)]
[isreal(1) isreal(sqrt(-1)) isreal('a') isreal(c) isreal(complex(1, 0))]
[isequal(v, v) isequal(v, v') isequal('a', 97) isequal(w, w) isequaln(w, w) isequal(1, 1, 2) isequal(c, c)]
[isequal(s, struct('a', 'x', 'b', 1)) isequal(s, struct('a', 'x')) isequal({1}, 1) isequal([], '')]
{double('ab'), double(true), logical([2 0])}
logical(NaN)
% Sorting and finding
[x, k] = sort(v); r = {x, k};
[x, k] = sort(v, 'descend'); r = {x, k};
[x, k] = sort(w); r = {x, k};
[x, k] = sort(w, 'descend'); r = {x, k};
{sort(B), sort(B, 2), sort(B, 2, 'descend'), sort([]), sort('hello')}
[x, k] = sort(c); r = {x, k};
sort([3+4i, -1, 2i, 1])
[x, k] = sortrows([2 1; 1 9; 2 0]); r = {x, k};
sortrows([2 1; 1 9; 2 0], [-1 2])
sortrows(m)
[issorted([1 2 2]) issorted(v)]
{find(v > 3), find(B > 2), find(w > 0), find(0), find([]), find([0 0]), find([0; 0]), find(zeros(2))}
{find(v == 1, 1), find(v > 2, 2, 'last')}
[x, y, z] = find([0 2; 3 0]); r = {x, y, z};
[x, y] = find([0 2 3]); r = {x, y};
{nnz(B > 2), nonzeros([0 2; 3 0])}
% Sets
{unique(v), unique(B), unique(w), unique([NaN NaN 1]), unique('hello'), unique({'b', 'a', 'b'})}
[x, y, z] = unique(v', 'first'); r = {x, y(:), z(:)};
[x, y] = unique(v', 'last'); r = {x, y(:)};
unique(v, 'stable')
unique([1 2; 0 5; 1 2], 'rows')
[x, y] = ismember([4 7; 9 3], v); r = {x, y};
[x, y] = ismember('y', c); r = {x, y};
[x, y] = ismember({'c'; 'k'}, c); r = {x, y};
{ismember('abc', 'cat'), ismember(NaN, w), ismember(1, []), ismember('y', {})}
[x, y] = ismember([7 3 3; 0 0 0], B, 'rows'); r = {x, y};
[x, y, z] = intersect([5 1 3], [3 4 5]); r = {x, y(:), z(:)};
intersect(c, {'c', 'k', 'y'})
{union([3 1], [2 1]), union([3; 1], [2; 1]), union([], [2 1]), union(c, 'k')}
[x, y] = setdiff(v, [1 9]); r = {x, y(:)};
{setdiff(c, 'y'), setdiff(c', {'y'; 'c'}), setdiff([5 3 1], 3, 'stable'), setdiff(1:2, 1:2)}
setxor([1 2 3], [3 4])
% Each element
{abs([-2 3+4i]), sign([-2 0 3]), real(1+2i), imag(1+2i), conj(1+2i), angle([-1 1i])}
{exp([0 1 1i]), expm1(1e-10), log1p(1e-10), log10(1000), log2(8)}
{sqrt([4 -4]), sqrt(-1), log(-1), log([0 1]), log10(-10), log1p(-2), log2(-8)}
{sin(1), cos(1), tan(1), cot(1), sinh(1), cosh(1), tanh(1), atan(1), asinh(1), atan2(1, [-1 1]), hypot(3, 4)}
{asin(0.5), acos(0.5), acosh(2), atanh(0.5), acosh(0.5), atanh(2)}
{isnan(w), isinf([1 Inf]), isfinite(w), isnan('a')}
{round([0.5 1.5 2.5 -0.5 0.49999999999999994]), floor([-1.5 1.5]), ceil([-1.5 1.5]), fix([-1.5 1.5]), round(1.5+2.5i)}
{mod([5 -5], 3), mod(5, -3), mod(5, 0), mod(0.3, 0.1), rem([5 -5], 3), rem(5, 0), mod(5.5, 2), mod([1; 2], [2 3])}
{nthroot([27 -8], 3), realsqrt(4), reallog(2), complex(1, [2 3])}
realsqrt(-1)
{gamma([0.5 5 0]), gammaln(10), psi(2), beta(2, 3), betaln(2, 3), gammainc(1, 2), betainc(0.3, 2, 3)}
{erf(0.5), erfc(0.5), erfinv(0.5), erfcinv(0.5), erfcx(2)}
{factorial([0 5 15]), nchoosek(10, 3), nchoosek([1 2 3], 2)}
% Reductions
{sum(v), sum(B), sum(B, 2), sum(B, 3), sum(T, 3), sum([]), sum(zeros(0, 2)), sum([], 2), sum(v > 2), sum(w), sum('a')}
{prod(v), prod(B, 2), prod([])}
{any([0 0 1]), any(B > 6), any(B > 6, 2), any([]), all(B > 1), all([]), all(zeros(0, 2))}
{cumsum(v), cumsum(B), cumsum(B, 2), cumprod(w), cumsum([true true]), cummax(v), cummin(w), cumsum([])}
[x, k] = max(v); r = {x, k};
[x, k] = min(w); r = {x, k};
[x, k] = max(B, [], 2); r = {x, k};
[x, k] = max([NaN NaN]); r = {x, k};
{max(B), max(B, 3), min(w, 0), max([]), max(T, [], 3), max([1; 5], [2 3]), max([1 -3 2i]), max(2i, 1), max([], 1)}
{diff(v), diff(v, 2), diff(B), diff(B, 1, 2), diff(1)}
{dot([1 2], [3; 4]), dot(B, B), dot(B, B, 2), dot([1i 2], [1i 2])}
{trapz(v), trapz([0 1 3], B, 2), cumtrapz(v), trapz(B)}
% Statistics
{mean(v), mean(B), mean(B, 2), mean(T, 3), mean(w), mean(v > 2)}
{median(v), median(A), median(B, 2), median(w), median([1 Inf Inf])}
{mode(v), mode([2 1; 2 3; 1 3])}
{var(v), var(v, 1), var(B), var(B, 0, 2), std(v), std(B, 1), std(B, [], 2), var(5), std(w)}
{skewness(v), kurtosis(v), skewness(A), kurtosis(A, 1, 2)}
{quantile(v, [0 0.1 0.5 0.99]), quantile(A, [0.25 0.5]), prctile(v, 30), prctile(B, [10 90], 2), quantile(w, 0.4)}
{cov(v), cov(B'), cov(A, 1)}
{corr(A), corr(A(:, 1), A(:, 2:3)), corrcoef(A), corrcoef(v, v.^2)}
[x, p] = corrcoef(v, [1:7 0]); r = p(1, 2);
% Linear algebra
{inv(A), inv(4), inv([1 1i; 0 2]), det(A), det([]), trace(A), kron([1 2], B)}
inv(B)
{norm(v), norm(v, 1), norm(v, Inf), norm(v, -Inf), norm(v, 3), norm(B), norm(B, 1), norm(B, 'inf'), norm(B, 'fro'), norm([])}
{cond(A), cond(A, 1), rcond(A), rcond(zeros(2)), rank(B), rank(ones(3)), rank(A, 3), rank([])}
{pinv(B), pinv(ones(2)), abs(null(B)), abs(orth([1 1; 1 1]))}
svd(B)
[x, y, z] = svd(B); r = {abs(x), y, x*y*z'};
[x, y, z] = svd(B', 'econ'); r = {size(x), y, x*y*z'};
[x, y] = qr(B'); r = {x, y};
[x, y] = qr(B', 0); r = {x, y};
[x, y, z] = qr(A); r = {x, y, full(z)};
[x, y, z] = lu([1 2 0; 3 4 1; 9 0 2]); r = {x, y, full(z)};
[x, y] = lu([1 2; 3 4]); r = {x, y};
{chol(A), chol(A, 'lower')}
[x, p] = chol([1 2; 2 1]); r = {x, p};
chol([1 2; 2 1])
{eig(A), eig([0 1; -1 0]), eig([1 2; 3 4]), eig(A, diag([1 2 3])), sort(eig([1 2; 3 4], [2 1; 0 1]))}
[x, y] = eig(A); r = {abs(x), y};
[x, y] = eig([1 2; 3 4]); r = {x, y};
eig([1 NaN; 0 1])
[x, y] = schur([1 2; 3 4]); r = {x, y};
{expm(A/10), logm(A), sqrtm(A), sylvester(A, [1 2; 0 3], B'), issymmetric(A)}
% Polynomials and series
{polyval([1 2 3], B), polyfit(1:8, v, 2), roots([1 -3 2]), roots([1 0 1]), poly([1 2]), poly(A), polyder([1 2 3])}
interp1(1:8, v, [0 1 2.5 8 NaN])
interp1([3 1 2], [9 1 4], [1.5; 2.5])
interp1(1:3, A, [1.5 2.5])
{interp1(1:8, v, [0 9], 'linear', 'extrap'), interp1(1:8, v, [0 2], 'linear', -1)}
{interp1(1:8, v, [2.5 3.2], 'nearest'), interp1(1:8, v, [2 2.5], 'previous'), interp1(1:8, v, [2 2.5], 'next')}
{interp1(1:8, v, [1.3 6.6], 'spline'), interp1(1:8, v, [1.3 6.6], 'pchip'), spline(1:8, v, 9), pchip(1:8, v, 2.2)}
{filter(1, [1 -0.5], v), filter([1 1]/2, 1, A), filter(1, [2 -1], B, [], 2), filter(2, 1, v)}
[x, y] = filter([1 2], [1 -0.5 0.1], v', [1; 2]); r = {x, y};
{conv([1 2], [1 3 5]), conv([1; 2; 3], [1; 1]), conv(v, [1 1 1], 'same'), conv(v, [1 1], 'same'), conv(v, [1 1], 'valid')}
{fft([1 2 3]), fft(B, [], 2), ifft(fft(v))}
{detrend(v'), detrend(v', 0), detrend(A, 'constant')}
% Formats
sprintf('%d and %d', 1, 2)
sprintf('%d,', B)
sprintf('%d %d\n', 1, 2, 3)
sprintf('%s=%g;', 'a', 1.5, 'bc', 1e-7)
sprintf('%5.2f|%-8.3e|%+d|%05d|% d', pi, pi, 3, 42, 7)
sprintf('%10s|%-10s|%.2s|', 'ab', 'cd', 'efgh')
sprintf('%f %d %5.1f %g', NaN, Inf, -Inf, 1e10)
sprintf('%x %X %o %u %i %c', 255, 255, 8, 3, 4, 65)
sprintf('%*d|%.*f', 5, 3, 2, pi)
sprintf('100%% \t\\ \x41\101')
sprintf('%s', 65)
sprintf('%c-', 'abc')
sprintf('%d', true)
sprintf('%s|', m)
sprintf('a%sb')
sprintf('a%db', [])
sprintf('%s|%s|', '', 'x')
sprintf('%d', 1e10)
sprintf('no conversion\n', 1, 2)
sprintf('%s', c)
{num2str(3), num2str(-3), num2str(pi), num2str(-pi*1000), num2str(0.00001234567), num2str(123456789.123), num2str(1e10), num2str(0.1)}
{num2str(NaN), num2str(-Inf), num2str(true), num2str('ab'), num2str([]), num2str(1+2i), num2str(99999.5)}
{num2str(pi, 8), num2str(pi, '%10.4f'), num2str([1 2], '%d,'), num2str(B, '%4d')}
{num2str([1 2 3]), num2str([1 10; 100 5]), num2str([8; 9; 10])}
num2str([1.5 2.25; 3 4])
num2str([1 -2 3])
num2str([-10 2 NaN])
num2str([-1.5 22.25])
{int2str(2.5), int2str([1.2 3.7]), int2str(-7)}
{mat2str(B), mat2str(pi), mat2str(pi, 4), mat2str([true false]), mat2str([]), mat2str([NaN -Inf]), mat2str(1+2i)}
{str2double('1.5e3'), str2double(' -2 '), str2double('abc'), str2double({'1', 'x'; '3', 'Inf'}), str2double('1,200.5'), str2double('1 - 2i'), str2double('i'), str2double('')}
{str2num('[1 2; 3 4]'), str2num('2*3')}
{sscanf('1 2.5 3', '%f'), sscanf('1983Q2', '%dQ%d'), isempty(sscanf('x', '%d'))}
{dec2bin(5), dec2bin([1 4], 4)}
% Text
{char(65), char([72 105]), char(c), char('a', '', 'bcd'), char({}), char(m, 'k')}
{strvcat('a', '', 'bcd'), strvcat(c), strvcat([], 'a'), strvcat(m, 'longer one')}
{cellstr(m), cellstr('a '), cellstr(''), cellstr(c)}
{blanks(3), upper('aB1'), lower({'A', 'Bc'}), upper(m), newline}
{deblank(' a  '), deblank({'a ', ' b'}), deblank(m(1, :)), deblank(['a  '; 'bc ']), deblank('')}
{strtrim(sprintf('\t a b \n')), strtrim({' a', 'b '}), strtrim([' a  '; '  b '])}
{isspace('a b'), isletter('a1')}
{strcat('a', 'b', 'c'), strcat(c, '_e'), strcat({'a '}, 'b'), strcat({'a', 'b'}, {'1', '2'}), strcat(['a'; 'b'], 'x')}
{strjoin(c), strjoin(c, ', '), strjoin(c, '\n'), strjoin({}, 'x')}
{strsplit('a b  c'), strsplit('a,b,,c', ','), strsplit(',a', ','), strsplit('a,b;c', {',', ';'}), strsplit('a,,b', ',', 'CollapseDelimiters', false)}
[x, y] = strtok('  ab cd'); r = {x, y};
[x, y] = strtok({'a_b', 'c'}, '_'); r = {x, y};
{strcmp('a', 'a'), strcmp('a', 'ab'), strcmp('y', c), strcmp(c', 'y'), strcmp(c, c), strcmp(1, 1), strcmp('', ''), strcmp({1, 'a'}, 'a'), strcmp(c, {'y'}), strcmp(m, m), strcmp('a', {})}
{strcmpi('AB', 'ab'), strncmp('y_x', c, 2), strncmpi('ABC', 'abd', 2), strncmp('a', 'ab', 2)}
{strmatch('y', m), strmatch('y', m, 'exact'), vec(strmatch('y', c)), strmatch('y', c', 'exact'), strmatch('y  ', m, 'exact'), isempty(strmatch('k', m)), isempty(strmatch('y_gap_long', m))}
{strfind('abababa', 'aba'), strfind({'ab', 'bb'}, 'b'), isempty(strfind('a', 'x')), findstr('b', 'abcb')}
{strrep('a_b_c', '_', '\_'), strrep(c, 'y', 'xx'), strrep('aaa', 'aa', 'b'), strrep('abc', 'b', '')}
{startsWith(c, 'y'), endsWith('a.mod', {'.m', '.mod'}), startsWith('Ab', 'a', 'IgnoreCase', true)}
{fullfile('a', 'b/', 'c.m'), fullfile('', 'a'), filesep}
[x, y, z] = fileparts('/a/b.c/d.e.mod'); r = {x, y, z};
[x, y, z] = fileparts('name'); r = {x, y, z};
% Regular expressions
regexp('ab12cd345', '\d+')
[x, y] = regexp('ab12cd345', '\d+'); r = {x, y};
regexp('ab12cd345', '\d+', 'match')
regexp('ab12cd345', '\d+', 'match', 'once')
regexp('ab', '\d+', 'match', 'once')
regexp('a=1, b=22', '(\w)=(\d+)', 'tokens')
vec(regexp('a=1, b=22', '(\w)=(\d+)', 'tokens', 'once'))
regexp('a=1', '(?<name>\w)=(?<value>\d+)', 'names')
regexp('a, b,c', ',\s*', 'split')
[x, y] = regexp('a1b2', '\d', 'split', 'match'); r = {x, y};
regexp('a=1', '(\w)=(\d)', 'tokenExtents')
cellfun(@isempty, regexp(c, '^y'))
{regexpi('ABC', 'b'), regexp('ABC', 'b', 'ignorecase'), regexp('a.b', '\.'), regexp('ab ba', '(?<=a)b')}
regexp('abab abc', '(?:ab)+', 'match')
{regexprep('a_b_c', '_', '\\_'), regexprep('a_b_c', '_', '-', 'once'), regexprep(c, '^y', 'x'), regexprep('Ab', 'a', '', 'ignorecase')}
{regexprep('john smith', '(\w+) (\w+)', '$2, $1'), regexprep('abc', {'a', 'b'}, {'b', 'x'}), regexprep('a b', '\s', '\n'), regexprep('abc', 'x*', '-')}
regexprep('y yy y_a', '\<y\>', 'z')
% Cells and structs
{cell(2), cell(1, 2), cell(0, 1), cell([2 1])}
{num2cell(B), num2cell(B, 1), num2cell(B, 2), num2cell('ab')}
{mat2cell(A, [1 2], [2 1]), mat2cell(B, [1 1])}
{cell2mat({1 2; 3 4}), cell2mat({[1; 2], B}), cell2mat({'ab', 'c'}), cell2mat({})}
cell2mat({1, 'a'})
{struct(), struct('a', {1, 2}, 'b', 0), struct('a', {{1, 2}}), size(struct('a', {})), size(struct([]))}
{fieldnames(s), isfield(s, 'a'), isfield(s, {'a', 'z'}), isfield(1, 'a'), size(fieldnames(struct()))}
{rmfield(s, 'a'), rmfield(struct('a', {1, 2}, 'b', 0), {'b'}), orderfields(s)}
rmfield(s, 'z')
{getfield(s, 'a'), setfield(s, 'c', 3), setfield(s, 'd', 'e', 4), getfield(struct('x', s), 'x', 'b')}
{struct2cell(s), struct2cell(struct('a', {1, 2}, 'b', 0)), struct2cell(struct('a', {1; 2}, 'b', 0))}
{cell2struct({1; 'x'}, {'a'; 'b'}, 1), cell2struct({1, 2; 3, 4}, {'a', 'b'}, 2)}
% Solvers
[x, f, flag] = fzero(@(x) x^3 - 2, 1); r = [x flag];
fzero(@cos, [0 3], optimset('TolX', 1e-14))
fzero(@cos, [0 1])
[x, f, flag] = fsolve(@(x) [x(1)^2 + x(2)^2 - 4, exp(x(1)) + x(2) - 1], [1 -1], optimset('TolFun', 1e-14, 'TolX', 1e-14)); r = [x, flag > 0];
round(1e6 * fminbnd(@(x) x * log(x), 0.1, 1, optimset('TolX', 1e-12)))
round(1e4 * fminsearch(@(x) (x(1) - 1)^2 + 10 * (x(2) - x(1)^2)^2, [0.5; 0.5], optimset('TolX', 1e-9, 'TolFun', 1e-12, 'MaxFunEvals', 1e4, 'MaxIter', 1e4)))
round(1e4 * fminunc(@(x) exp(x(1)) - 2 * x(1) + (x(2) - 3)^2, [0 0], optimset('TolX', 1e-12, 'TolFun', 1e-12)))
optimget(optimset('TolX', 0.5), 'TolX')
% Dynare's versions of functions from the toolboxes
{normpdf([0 1], 1, 2), normcdf([0 1]), normcdf(1, 2, 3), norminv([0.025 0.5]), norminv(0.9, 1, 2)}
{gampdf(2, 3, 0.5), gamcdf(2, 3, 0.5), gaminv(0.3, 3, 0.5), betapdf(0.3, 2, 5), betacdf(0.3, 2, 5), betainv(0.3, 2, 5), chi2inv(0.95, 3)}
wblinv(0.3, 2, 3)
[x, y] = sample_hp_filter([v' v'.^2], 100); r = {full(x), full(y)};
[x, flag] = csolve(@(x, a) x.^3 - a, 1, [], 1e-13, 100, 5); r = [x flag];
