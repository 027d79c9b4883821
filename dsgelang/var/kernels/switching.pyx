"""The Gibbs sweep of a Markov-switching VAR. `switching/sampler.py` has the model."""

include "dense.pxi"
include "markov.pxi"


cdef class Regression(ConstrainedNormal):
    """target = design b + N(0, I) over the first `rows` rows, with independent normal priors on b."""

    cdef int rows
    cdef double[:, ::1] design, root
    cdef double[::1] target, prior_mean, prior_precision

    def __init__(self, most_rows, prior_mean, prior_deviation):
        super().__init__(prior_mean.size)
        self.prior_mean = prior_mean.flatten()
        self.prior_precision = prior_deviation.ravel() ** -2.0
        self.design = np.zeros((most_rows, self.length))
        self.target = np.zeros(most_rows)
        self.root = np.zeros((self.length, self.length))

    cdef double *blank_rows(self, int n) noexcept nogil:
        """The next n rows of the design, for the caller to write."""
        clear(n * self.length, &self.design[self.rows, 0])
        return &self.design[self.rows, 0]

    cdef void accept_rows(self, int n, double *target, double *root) noexcept nogil:
        """Take in the rows just written, whose errors have covariance root root'."""
        copy(n, target, &self.target[self.rows])
        solve_lower(n, root, &self.target[self.rows])
        solve_lower_matrix(n, self.length, root, &self.design[self.rows, 0])
        self.rows += n

    cdef double update(self, Random random, double *point) except -1 nogil:
        """Move `point`, and forget the rows. Returns the size of the move."""
        cdef int size = self.length
        cdef int i
        clear(size * size, &self.root[0, 0])
        for i in range(size):
            self.root[i, i] = self.prior_precision[i]
            self.mean[i] = self.prior_precision[i] * self.prior_mean[i]
        if self.rows > 0:
            multiply(b"TN", size, size, self.rows, 1, &self.design[0, 0], &self.design[0, 0], 1, &self.root[0, 0])
            multiply(b"NN", 1, size, self.rows, 1, &self.target[0], &self.design[0, 0], 1, &self.mean[0])
        self.rows = 0
        cholesky(size, &self.root[0, 0])
        solve_lower(size, &self.root[0, 0], &self.mean[0])
        solve_upper(size, &self.root[0, 0], &self.mean[0])
        return self.move(random, point)

    cdef void deviate(self, Random random, double *out) noexcept nogil:
        random.normals(self.length, out)
        solve_upper(self.length, &self.root[0, 0], out)


cdef class RegimeMeans(Regression):
    """Means (regimes, eras, n). In each era, those of series `ranked` rise with the regime."""

    cdef int n, ranked
    cdef int stride  # from one regime to the next

    def __init__(self, most_rows, prior_mean, prior_deviation, int n, int ranked):
        super().__init__(most_rows, prior_mean, prior_deviation)
        self.n = n
        self.ranked = ranked
        self.stride = prior_mean[0].size

    cdef bint allows(self, double *means) noexcept nogil:
        cdef int i = self.ranked
        while i + self.stride < self.length:
            if means[i] >= means[i + self.stride]:
                return False
            i += self.n
        return True


cdef class StableSlopes(Regression):
    """One regime's lag matrices, which must be stable."""

    cdef int n
    cdef double[::1] work

    def __init__(self, most_rows, prior_mean, prior_deviation, int n):
        super().__init__(most_rows, prior_mean, prior_deviation)
        self.n = n
        self.work = np.empty(2 * (self.length // n) ** 2)

    cdef bint allows(self, double *slopes) noexcept nogil:
        return is_stable(self.n, self.length // self.n, slopes, self.length // self.n, &self.work[0])


cdef class SwitchingGibbs:
    """Updates the arrays of `state` in place. Periods count from the start of the data, lags included."""

    cdef int n, lags, periods
    cdef double[:, ::1] y, covariance_scale, scatter
    cdef int[::1] eras, history
    cdef double[:, :, ::1] means, slopes, covariances, roots
    cdef double[::1] gaps, error, log_determinants
    cdef double covariance_degrees
    cdef bint regimes_are_given
    cdef HiddenChain regimes, volatilities
    cdef RegimeMeans mean_step
    cdef StableSlopes slope_step
    cdef Random random

    def __init__(self, sampler, state, rng):
        prior = sampler.prior
        self.regimes_are_given = sampler.given_regimes is not None
        self.y = sampler.series.copy()
        self.eras = sampler.eras.astype(np.intc)
        self.lags = sampler.lags
        self.periods, self.n = sampler.series.shape
        self.means = state["means"]
        self.slopes = state["slopes"]
        self.covariances = state["covariances"]
        self.covariance_scale = prior.covariance_scale.copy()
        self.covariance_degrees = prior.covariance_degrees
        self.regimes = HiddenChain(state["regimes"], state["transition"], prior.regime_counts, self.lags, prior.fewest)
        self.volatilities = HiddenChain(
            state["volatilities"], state["volatility_transition"], prior.volatility_counts, memory=0, fewest=0
        )
        self.mean_step = RegimeMeans(sampler.series.size, prior.means, prior.mean_deviations, self.n, sampler.ranked)
        self.slope_step = StableSlopes(sampler.series.size, prior.slopes, prior.slope_deviations, self.n)
        self.roots = np.zeros_like(self.covariances)
        self.log_determinants = np.zeros(len(self.covariances))
        self.gaps = np.zeros(self.n * (self.lags + 1))
        self.error = np.zeros(self.n)
        self.history = np.zeros(self.lags + 1, np.intc)
        self.scatter = np.zeros((self.n, self.n))
        self.random = Random(rng)

    def sweep(self, int count, bint hold_regimes=False):
        """Returns the summed size of the smallest move of the lag matrices in each sweep."""
        cdef int sweep
        cdef double moved = 0
        with nogil:
            for sweep in range(count):
                self._factor()
                if not (hold_regimes or self.regimes_are_given):
                    self._tabulate_regimes()
                    self.regimes.update(self.random)
                self._tabulate_volatilities()
                self.volatilities.update(self.random)
                self._draw_means()
                moved += self._draw_slopes()
                self._draw_covariances()
        return moved

    def log_likelihood(self):
        """Hamilton's filter, over all paths of the regimes, given the parameters and the volatility regimes."""
        self._factor()
        self._tabulate_regimes()
        return self.regimes.filter()

    cdef int _factor(self) except -1 nogil:
        cdef int regime, i
        copy(self.volatilities.count * self.n * self.n, &self.covariances[0, 0, 0], &self.roots[0, 0, 0])
        for regime in range(self.volatilities.count):
            cholesky(self.n, &self.roots[regime, 0, 0])
            self.log_determinants[regime] = self.n * log(2 * M_PI)
            for i in range(self.n):
                self.log_determinants[regime] += 2 * log(self.roots[regime, i, i])
        return 0

    cdef inline int _volatility(self, int t) noexcept nogil:
        return self.volatilities.path[t - self.lags]

    cdef inline int _slope_regime(self, int regime) noexcept nogil:
        return regime if self.slopes.shape[0] > 1 else 0

    cdef void _residual(self, int t, int *regime) noexcept nogil:
        """`gaps` from the means at t, t - 1, ..., and `error`, if the regime at t - j is regime[-j]."""
        cdef int n = self.n
        cdef int size = self.n * self.lags
        cdef int lag, i
        cdef double *slopes = &self.slopes[self._slope_regime(regime[0]), 0, 0]
        cdef double *gaps = &self.gaps[0]
        cdef double *mean
        for lag in range(self.lags + 1):
            mean = &self.means[regime[-lag], self.eras[t - lag], 0]
            for i in range(n):
                gaps[lag * n + i] = self.y[t - lag, i] - mean[i]
        for i in range(n):
            self.error[i] = gaps[i] - dot(size, slopes + i * size, gaps + n)

    cdef double _log_density(self, int t, int *regime, int volatility) noexcept nogil:
        self._residual(t, regime)
        solve_lower(self.n, &self.roots[volatility, 0, 0], &self.error[0])
        return -0.5 * (self.log_determinants[volatility] + dot(self.n, &self.error[0], &self.error[0]))

    cdef void _tabulate_regimes(self) noexcept nogil:
        cdef int t, lag, number, rest
        cdef int *latest = &self.history[self.lags]
        for number in range(self.regimes.histories):
            rest = number
            for lag in range(self.lags + 1):
                latest[-lag] = rest % self.regimes.count
                rest //= self.regimes.count
            for t in range(self.lags, self.periods):
                self.regimes.table[t - self.lags, number] = self._log_density(t, latest, self._volatility(t))

    cdef void _tabulate_volatilities(self) noexcept nogil:
        cdef int t, regime
        for t in range(self.lags, self.periods):
            for regime in range(self.volatilities.count):
                self.volatilities.table[t - self.lags, regime] = self._log_density(t, &self.regimes.path[t], regime)

    cdef int _draw_means(self) except -1 nogil:
        """y_t - sum_j B_j y_{t-j} = mean_t - sum_j B_j mean_{t-j} + u_t is a regression on the means."""
        cdef int n = self.n
        cdef int width = self.mean_step.length
        cdef int t, lag, i, j, first, regime
        cdef double *rows
        cdef double slope
        for t in range(self.lags, self.periods):
            rows = self.mean_step.blank_rows(n)
            regime = self._slope_regime(self.regimes.path[t])
            clear(n, &self.error[0])
            for lag in range(self.lags + 1):
                first = self.regimes.path[t - lag] * self.mean_step.stride + self.eras[t - lag] * n
                for i in range(n):
                    for j in range(n):
                        if lag > 0:
                            slope = -self.slopes[regime, i, (lag - 1) * n + j]
                        else:
                            slope = 1 if i == j else 0
                        rows[i * width + first + j] += slope
                        self.error[i] += slope * self.y[t - lag, j]
            self.mean_step.accept_rows(n, &self.error[0], &self.roots[self._volatility(t), 0, 0])
        self.mean_step.update(self.random, &self.means[0, 0, 0])
        return 0

    cdef double _draw_slopes(self) except -1 nogil:
        cdef int n = self.n
        cdef int size = self.n * self.lags
        cdef int regime, t, i
        cdef double *rows
        cdef double smallest = 1
        for regime in range(self.slopes.shape[0]):
            for t in range(self.lags, self.periods):
                if self._slope_regime(self.regimes.path[t]) == regime:
                    self._residual(t, &self.regimes.path[t])
                    rows = self.slope_step.blank_rows(n)
                    for i in range(n):
                        copy(size, &self.gaps[n], rows + i * (n + 1) * size)
                    self.slope_step.accept_rows(n, &self.gaps[0], &self.roots[self._volatility(t), 0, 0])
            smallest = min(smallest, self.slope_step.update(self.random, &self.slopes[regime, 0, 0]))
        return smallest

    cdef int _draw_covariances(self) except -1 nogil:
        cdef int n = self.n
        cdef int regime, t, i, j
        cdef double degrees
        for regime in range(self.volatilities.count):
            copy(n * n, &self.covariance_scale[0, 0], &self.scatter[0, 0])
            degrees = self.covariance_degrees
            for t in range(self.lags, self.periods):
                if self._volatility(t) == regime:
                    self._residual(t, &self.regimes.path[t])
                    degrees += 1
                    for i in range(n):
                        for j in range(n):
                            self.scatter[i, j] += self.error[i] * self.error[j]
            self.random.inverse_wishart(n, &self.scatter[0, 0], degrees, &self.covariances[regime, 0, 0])
        return 0


def compiled_sweeps(sampler, state, rng):
    """What `gibbs.py` asks of each kernel."""
    return SwitchingGibbs(sampler, state, rng)
