# The compiled twin of `_evaluate_in_python` and `_step_in_python` in metropolis.py, which explains the moves.
# Arrays come as the addresses of C-ordered doubles.

from libc.math cimport INFINITY, exp, fabs, isfinite, log, log1p, pow, sqrt
from libc.string cimport memcpy

ctypedef double (*Likelihood)(void *context, const double *theta, double *gradient) noexcept nogil

cdef enum:
    WALK, SLIDE, JUMP, MOVES

# A point is z, followed by these.
cdef enum:
    LIKELIHOOD, PRIOR, JACOBIAN, EXTRAS

cdef struct Parameter:
    double c, a, lo, b, hi, m, s, d  # its log prior is c + a log(x - lo) + b log(hi - x) - |(x - m) / s|^d
    double lower, upper, centre, scale  # its bounds, and how z maps into them

cdef struct Target:
    Likelihood likelihood
    void *context
    const Parameter *parameters
    double *theta
    int size

cdef struct Mixture:
    const double *weights
    const double *means
    const double *factors
    const double *inverses
    const double *log_heights
    double freedom
    int count, size

# The random numbers of a step, after its standard normals.
cdef struct Noise:
    double move, component, threshold, slide_chi2, jump_chi2


cdef double bounded(const Parameter *p, double z, double *slope) noexcept nogil:
    """The parameter at the unbounded coordinate z. Its derivative goes to `slope`."""
    cdef double share
    if isfinite(p.lower) and isfinite(p.upper):
        share = 1 / (1 + exp(-z))
        slope[0] = (p.upper - p.lower) * share / (1 + exp(z))
        return min(p.lower + (p.upper - p.lower) * share, p.upper)
    if isfinite(p.lower):
        slope[0] = p.scale * exp(z)
        return p.lower + slope[0]
    if isfinite(p.upper):
        slope[0] = p.scale * exp(-z)
        return p.upper - slope[0]
    slope[0] = p.scale
    return p.centre + p.scale * z


cdef double log_prior(const Parameter *p, double x) noexcept nogil:
    cdef double total = p.c
    if p.a != 0:
        total += p.a * log(x - p.lo)
    if p.b != 0:
        total += p.b * log(p.hi - x)
    if p.d != 0:
        total -= pow(fabs((x - p.m) / p.s), p.d)
    return total


cdef void complete(const Target *target, double *point) noexcept nogil:
    """Fill in the log likelihood, log prior and log Jacobian that follow z."""
    cdef int n = target.size
    cdef int i
    cdef double prior = 0
    cdef double jacobian = 0
    cdef double likelihood = -INFINITY
    cdef double slope
    for i in range(n):
        target.theta[i] = bounded(&target.parameters[i], point[i], &slope)
        prior += log_prior(&target.parameters[i], target.theta[i])
        jacobian += log(slope)
    if isfinite(prior + jacobian):
        likelihood = target.likelihood(target.context, target.theta, NULL)
    if not isfinite(likelihood):
        likelihood = -INFINITY
        prior = -INFINITY
        jacobian = -INFINITY
    point[n + LIKELIHOOD] = likelihood
    point[n + PRIOR] = prior
    point[n + JACOBIAN] = jacobian


cdef double locate(const Mixture *q, const double *z, double *distances, double *shares) noexcept nogil:
    """The mixture's log density at z, with each component's squared distance and share of the density."""
    cdef int n = q.size
    cdef int k, i, j
    cdef double total = 0
    cdef double largest = -INFINITY
    cdef double row
    for k in range(q.count):
        distances[k] = 0
        for i in range(n):
            row = 0
            for j in range(i + 1):
                row += q.inverses[(k * n + i) * n + j] * (z[j] - q.means[k * n + j])
            distances[k] += row * row
        shares[k] = q.log_heights[k] - (q.freedom + n) / 2 * log1p(distances[k] / q.freedom)
        largest = max(largest, shares[k])
    for k in range(q.count):
        shares[k] = exp(shares[k] - largest)
        total += shares[k]
    for k in range(q.count):
        shares[k] /= total
    return largest + log(total)


cdef int pick(const double *shares, int count, double uniform) noexcept nogil:
    cdef int k
    for k in range(count - 1):
        uniform -= shares[k]
        if uniform < 0:
            return k
    return count - 1


cdef void propose(
    double *out, const double *z, const double *mean, double keep, const double *factor, double spread,
    const double *normal, int n,
) noexcept nogil:
    """out = mean + keep (z - mean) + spread factor normal"""
    cdef int i, j
    cdef double row
    for i in range(n):
        row = 0
        for j in range(i + 1):
            row += factor[i * n + j] * normal[j]
        out[i] = mean[i] + keep * (z[i] - mean[i]) + spread * row


cdef double log_gain(const double *new, const double *old, double power) noexcept nogil:
    """The rise in the log of likelihood^power times prior, between the extras of two points."""
    return power * (new[LIKELIHOOD] - old[LIKELIHOOD]) + new[PRIOR] - old[PRIOR] + new[JACOBIAN] - old[JACOBIAN]


cdef double *doubles(array):
    return <double *> <size_t> array.ctypes.data


cdef Target target_of(native, table, theta):
    cdef size_t function = native[0]
    cdef size_t context = native[1]
    return Target(<Likelihood> function, <void *> context, <Parameter *> doubles(table), doubles(theta), len(table))


def evaluate(native, table, theta, points):
    """Fill in the extras of each row of `points`."""
    cdef Target target = target_of(native, table, theta)
    cdef double *rows = doubles(points)
    cdef Py_ssize_t count = len(points)
    cdef Py_ssize_t i
    with nogil:
        for i in range(count):
            complete(&target, rows + i * (target.size + EXTRAS))


def step(native, table, theta, proposal, double power, start, noise, work, path, tally):
    """One step from `start` for each row of `noise`, into the rows of `path`. `tally` counts the moves."""
    cdef Target target = target_of(native, table, theta)
    mixture = proposal.mixture
    cdef Mixture q = Mixture(
        doubles(mixture.weights), doubles(mixture.means), doubles(mixture.factors), doubles(mixture.inverses),
        doubles(mixture.log_heights), mixture.freedom, len(mixture.weights), target.size,
    )
    cdef int n = target.size
    cdef int steps = len(noise)
    cdef int t, k, move
    cdef double stride = proposal.stride
    cdef double reach = proposal.reach
    cdef double keep, spread, ratio
    cdef double here = 0  # the mixture's log density at the current point
    cdef double there = 0  # and at the proposed one
    cdef const double *walk = doubles(proposal.factor)
    cdef const double *moves = doubles(proposal.shares)
    cdef const double *normal = doubles(noise)
    cdef const double *current = doubles(start)
    cdef const Noise *e
    cdef double *new = doubles(path)
    cdef double *tried = doubles(tally)
    cdef double *accepted = tried + <int> MOVES
    cdef double *near = doubles(work)  # distances, then shares, of the current point
    cdef double *far = near + 2 * q.count  # and of the proposed one
    cdef bint located = False  # whether `here` and `near` are those of the current point
    with nogil:
        for t in range(steps):
            e = <const Noise *> (normal + n)
            move = pick(moves, MOVES, e.move)
            if move == WALK:
                propose(new, current, current, 0, walk, stride, normal, n)
                ratio = 0
            else:
                if not located:
                    here = locate(&q, current, near, near + q.count)
                    located = True
                if move == SLIDE:
                    k = pick(near + q.count, q.count, e.component)
                    keep = sqrt(1 - reach * reach)
                    spread = reach * sqrt((q.freedom + near[k]) / e.slide_chi2)
                else:
                    k = pick(q.weights, q.count, e.component)
                    keep = 0
                    spread = sqrt(q.freedom / e.jump_chi2)
                propose(new, current, q.means + k * n, keep, q.factors + k * n * n, spread, normal, n)
                there = locate(&q, new, far, far + q.count)
                ratio = here - there
            complete(&target, new)
            ratio += log_gain(new + n, current + n, power)
            tried[move] += 1
            if ratio > e.threshold:
                accepted[move] += 1
                near, far = far, near
                here = there
                located = move != WALK
            else:
                memcpy(new, current, (n + EXTRAS) * sizeof(double))
            current = new
            new += n + EXTRAS
            normal += n + sizeof(Noise) // sizeof(double)
