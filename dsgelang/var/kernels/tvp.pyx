"""The Gibbs sweep of a VAR with drifting coefficients and stochastic volatility. `tvp/sampler.py` has the model."""

include "dense.pxi"
include "random_walk.pxi"

# The log of a chi-square(1) variable as a mixture of ten normals (Omori, Chib, Shephard and Nakajima 2007).
cdef enum:
    COMPONENTS = 10
cdef double[COMPONENTS] WEIGHTS = [.00609, .04775, .13057, .20674, .22715, .18842, .12047, .05591, .01575, .00115]
cdef double[COMPONENTS] MEANS = [
    1.92677, 1.34744, .73504, .02266, -.85173, -1.97278, -3.46788, -5.55246, -8.68384, -14.65
]
cdef double[COMPONENTS] VARIANCES = [.11265, .17788, .26768, .40611, .62699, .98583, 1.57469, 2.54498, 4.16591, 7.33342]
cdef double[COMPONENTS] HEIGHTS = [WEIGHTS[i] / sqrt(VARIANCES[i]) for i in range(COMPONENTS)]


cdef double mixture_error(double z, double *densities) noexcept nogil:
    """log(true density / mixture's density) at z. Each component's part of the latter goes to `densities`."""
    cdef int i
    cdef double total = 0
    for i in range(COMPONENTS):
        densities[i] = HEIGHTS[i] * exp(-0.5 * (z - MEANS[i]) * (z - MEANS[i]) / VARIANCES[i])
        total += densities[i]
    return 0.5 * (z - exp(z)) - log(total)


cdef class StableWalk(RandomWalk):
    """The VAR's coefficients. With a positive `stable_size`, that many leading columns are stable at every date."""

    cdef int stable_size, suspect
    cdef double[::1] work

    def __init__(self, prior, path, drift, y, x, stable_size):
        super().__init__(prior, path, drift, y.shape[1])
        self.y = y.copy()
        self.x = x.copy()
        self.stable_size = stable_size
        self.work = np.empty(2 * stable_size**2 + 1)

    cdef bint allows(self, double *path) noexcept nogil:
        """The search starts at the date that failed last, which tends to fail again."""
        cdef int step, t
        if self.stable_size == 0:
            return True
        for step in range(self.periods):
            t = (self.suspect + step) % self.periods
            if not is_stable(self.m, self.stable_size, path + (t + 1) * self.size, self.k, &self.work[0]):
                self.suspect = t
                return False
        return True


cdef class StructuralRow:
    """Row i of A_t u_t = H_t^1/2 e_t, with its log variance, followed by the rows below it."""

    cdef int row, periods
    cdef RandomWalk links
    cdef StructuralRow below
    cdef double[::1] log_variance, drift, log_squares, diagonal, proposal
    cdef double first_mean, first_variance, drift_shape, drift_scale

    def __init__(self, prior, state, int row):
        self.row = row
        self.log_variance = state["log_variances"][row]
        self.drift = state["volatility_drift"]
        self.periods = len(self.log_variance) - 1
        self.first_mean = prior.log_variances[row]
        self.first_variance = prior.log_variance_spread
        self.drift_shape = prior.volatility_degrees / 2
        self.drift_scale = prior.volatility_scale / 2
        self.log_squares = np.zeros(self.periods + 1)
        self.diagonal = np.zeros(self.periods + 1)
        self.proposal = np.zeros(self.periods + 1)
        if row > 0:
            self.links = RandomWalk(prior.links[row - 1], state[f"links_{row}"], state[f"link_drift_{row}"], 1)
        if row + 1 < len(self.drift):
            self.below = StructuralRow(prior, state, row + 1)

    cdef void write_roots(self, double[:, :, ::1] roots) noexcept nogil:
        """This row and those below of A_t^-1 H_t^1/2."""
        cdef int i = self.row
        cdef int t, j, column
        for t in range(self.periods):
            roots[t, i, i] = exp(0.5 * self.log_variance[t + 1])
            for column in range(i):
                roots[t, i, column] = 0
                for j in range(column, i):
                    roots[t, i, column] -= self.links.path[t + 1, j] * roots[t, j, column]
        if self.below is not None:
            self.below.write_roots(roots)

    cdef int update(self, Random random, double[:, ::1] residuals) except -1 nogil:
        cdef int i = self.row
        cdef int t, j
        cdef double shock
        if i > 0:
            for t in range(self.periods):
                self.links.y[t, 0] = residuals[t, i]
                self.links.roots[t, 0, 0] = exp(0.5 * self.log_variance[t + 1])
                for j in range(i):
                    self.links.x[t, j] = -residuals[t, j]
            self.links.update(random)
        for t in range(self.periods):
            shock = residuals[t, i]
            if i > 0:
                shock += dot(i, &self.links.path[t + 1, 0], &residuals[t, 0])
            self.log_squares[t + 1] = log(shock * shock)
        self._draw_volatility(random)
        self._draw_drift(random)
        self._stretch(random)
        if self.below is not None:
            self.below.update(random, residuals)
        return 0

    cdef void _draw_volatility(self, Random random) noexcept nogil:
        """The mixture's indicators, at once the path given them, and a Metropolis test that removes the approximation.

        This is the order of Del Negro and Primiceri (2015). The path's precision is tridiagonal.
        """
        cdef double[COMPONENTS] densities
        cdef double *path = &self.proposal[0]
        cdef double *diagonal = &self.diagonal[0]
        cdef double link = 1 / self.drift[self.row]
        cdef double log_ratio = 0
        cdef double from_next
        cdef int last = self.periods
        cdef int t, chosen, neighbours
        diagonal[0] = link + 1 / self.first_variance
        path[0] = self.first_mean / self.first_variance
        for t in range(1, last + 1):
            log_ratio -= mixture_error(self.log_squares[t] - self.log_variance[t], densities)
            chosen = random.category(COMPONENTS, densities)
            neighbours = 2 if t < last else 1
            diagonal[t] = neighbours * link + 1 / VARIANCES[chosen] - link * link / diagonal[t - 1]
            path[t] = (self.log_squares[t] - MEANS[chosen]) / VARIANCES[chosen] + link * path[t - 1] / diagonal[t - 1]
        for t in range(last, -1, -1):
            from_next = link * path[t + 1] if t < last else 0
            path[t] = (path[t] + from_next) / diagonal[t]
            path[t] += random.normal() / sqrt(diagonal[t])
        for t in range(1, last + 1):
            log_ratio += mixture_error(self.log_squares[t] - path[t], densities)
        if log(random.uniform()) < log_ratio:
            copy(last + 1, path, &self.log_variance[0])

    cdef void _draw_drift(self, Random random) noexcept nogil:
        cdef int t
        cdef double scale = self.drift_scale
        for t in range(self.periods):
            scale += 0.5 * (self.log_variance[t + 1] - self.log_variance[t]) ** 2
        self.drift[self.row] = scale / random.gamma(self.drift_shape + 0.5 * self.periods)

    cdef void _stretch(self, Random random) noexcept nogil:
        """Metropolis steps that scale the path about its mean together with the standard deviation of its steps.

        Drawn in turn, a flat path and a small drift hold each other in place for thousands of sweeps. The Jacobian of
        the stretch cancels against the density of the steps.
        """
        cdef int t, attempt
        cdef double centre = 0
        cdef double factor = 1
        cdef double proposed, density, current
        for t in range(self.periods + 1):
            centre += self.log_variance[t] / (self.periods + 1)
        current = self._log_stretched(centre, 1)
        for attempt in range(3):
            proposed = factor * exp(0.6 * random.normal())
            density = self._log_stretched(centre, proposed)
            if log(random.uniform()) < density - current:
                factor = proposed
                current = density
        self.drift[self.row] *= factor * factor
        for t in range(self.periods + 1):
            self.log_variance[t] = centre + factor * (self.log_variance[t] - centre)

    cdef double _log_stretched(self, double centre, double factor) noexcept nogil:
        cdef int t
        cdef double drift = self.drift[self.row] * factor * factor
        cdef double z = centre + factor * (self.log_variance[0] - centre) - self.first_mean
        cdef double density = -self.drift_shape * log(drift) - self.drift_scale / drift
        density -= z * z / self.first_variance / 2
        for t in range(1, self.periods + 1):
            z = self.log_squares[t] - centre - factor * (self.log_variance[t] - centre)
            density += 0.5 * (z - exp(z))
        return density


cdef class TvpGibbs:
    """Updates the arrays of `state` in place."""

    cdef StableWalk coefficients
    cdef StructuralRow rows
    cdef Random random
    cdef double[:, ::1] residuals

    def __init__(self, sampler, state, rng):
        prior = sampler.prior
        y = sampler.y
        x = sampler.x
        stable_size = sampler.lags * y.shape[1] if sampler.stable else 0
        self.coefficients = StableWalk(prior.coefficients, state["coefficients"], state["drift"], y, x, stable_size)
        self.rows = StructuralRow(prior, state, 0)
        self.random = Random(rng)
        self.residuals = np.empty(y.shape)

    def sweep(self, int count):
        """Returns the summed size of the coefficients' moves."""
        cdef int sweep, t, i
        cdef double moved = 0
        cdef StableWalk walk = self.coefficients
        with nogil:
            for sweep in range(count):
                self.rows.write_roots(walk.roots)
                moved += walk.update(self.random)
                for t in range(walk.periods):
                    for i in range(walk.m):
                        self.residuals[t, i] = walk.y[t, i] - walk.fitted(t, i, &walk.path[t + 1, 0])
                self.rows.update(self.random, self.residuals)
        return moved


def compiled_sweeps(sampler, state, rng):
    """What `gibbs.py` asks of each kernel."""
    return TvpGibbs(sampler, state, rng)
