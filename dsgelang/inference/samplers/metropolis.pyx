# The compiled twin of `_evaluate_in_python` and `_step_in_python` in metropolis.py, which explains the moves.
# Arrays come as the addresses of C-ordered doubles.

from libc.math cimport INFINITY, exp, fabs, isfinite, log, log1p, pow, sqrt
from libc.string cimport memcpy

ctypedef double (*Likelihood)(void *context, const double *theta, double *gradient) noexcept nogil

cdef enum:
    WALK, SLIDE, JUMP

cdef struct Parameter:
    double c, a, lo, b, hi, m, s, d, lower, upper, centre, scale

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

cdef struct Noise:
    double move, component, threshold, slide_chi2, jump_chi2


cdef double bounded(const Parameter *p, double z, double *slope) noexcept nogil:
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
    cdef int i, n = target.size
    cdef double slope, prior = 0, jacobian = 0, likelihood = -INFINITY
    for i in range(n):
        target.theta[i] = bounded(&target.parameters[i], point[i], &slope)
        prior += log_prior(&target.parameters[i], target.theta[i])
        jacobian += log(slope)
    if isfinite(prior + jacobian):
        likelihood = target.likelihood(target.context, target.theta, NULL)
    if not isfinite(likelihood):
        likelihood = prior = jacobian = -INFINITY
    point[n], point[n + 1], point[n + 2] = likelihood, prior, jacobian


cdef double locate(const Mixture *q, const double *z, double *distances, double *shares) noexcept nogil:
    """The mixture's log density at z, with each component's squared distance and share of the density."""
    cdef int k, i, j, n = q.size
    cdef double row, total = 0, largest = -INFINITY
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


cdef double *doubles(array):
    return <double *> <size_t> array.ctypes.data


cdef Target target_of(native, table, theta):
    cdef size_t function = native[0], context = native[1]
    return Target(<Likelihood> function, <void *> context, <Parameter *> doubles(table), doubles(theta), len(table))


def evaluate(native, table, theta, points):
    cdef Target target = target_of(native, table, theta)
    cdef double *rows = doubles(points)
    cdef Py_ssize_t i, count = len(points)
    with nogil:
        for i in range(count):
            complete(&target, rows + i * (target.size + 3))


def step(native, table, theta, proposal, double power, start, noise, work, path, tally):
    cdef Target target = target_of(native, table, theta)
    mixture = proposal.mixture
    cdef Mixture q = Mixture(
        doubles(mixture.weights), doubles(mixture.means), doubles(mixture.factors), doubles(mixture.inverses),
        doubles(mixture.log_heights), mixture.freedom, len(mixture.weights), target.size,
    )
    cdef int t, k, move, n = target.size, steps = len(noise)
    cdef double stride = proposal.stride, reach = proposal.reach, here = 0, there = 0, keep, spread, ratio
    cdef const double *walk = doubles(proposal.factor)
    cdef const double *moves = doubles(proposal.shares)
    cdef const double *normal = doubles(noise)
    cdef const double *current = doubles(start)
    cdef const Noise *e
    cdef double *new = doubles(path)
    cdef double *counts = doubles(tally)
    cdef double *near = doubles(work)  # distances, then shares, of the current point
    cdef double *far = near + 2 * q.count  # and of the proposed one
    cdef bint located = False
    with nogil:
        for t in range(steps):
            e = <const Noise *> (normal + n)
            move = pick(moves, 3, e.move)
            if move == WALK:
                propose(new, current, current, 0, walk, stride, normal, n)
                ratio = 0
            else:
                if not located:
                    here, located = locate(&q, current, near, near + q.count), True
                if move == SLIDE:
                    k = pick(near + q.count, q.count, e.component)
                    keep, spread = sqrt(1 - reach * reach), reach * sqrt((q.freedom + near[k]) / e.slide_chi2)
                else:
                    k = pick(q.weights, q.count, e.component)
                    keep, spread = 0, sqrt(q.freedom / e.jump_chi2)
                propose(new, current, q.means + k * n, keep, q.factors + k * n * n, spread, normal, n)
                there = locate(&q, new, far, far + q.count)
                ratio = here - there
            complete(&target, new)
            ratio += power * (new[n] - current[n]) + new[n + 1] - current[n + 1] + new[n + 2] - current[n + 2]
            counts[move] += 1
            if ratio > e.threshold:
                counts[3 + move] += 1
                here, near, far, located = there, far, near, move != WALK
            else:
                memcpy(new, current, (n + 3) * sizeof(double))
            current = new
            new += n + 3
            normal += n + 5
