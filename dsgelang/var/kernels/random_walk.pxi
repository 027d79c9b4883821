# Regression coefficients that follow a random walk.


cdef class RandomWalk(ConstrainedNormal):
    """y_t = (I_m kron x_t') s_t + roots_t e_t and s_t = s_{t-1} + N(0, drift), for t = 1..T, with a normal s_0.

    `path` (T + 1, m k) and `drift` are updated in place. Paths come from Durbin and Koopman's (2002) simulation
    smoother. With few observations for many states it takes O(m K^2) a period, where K = m k, against the O(K^3) of a
    banded Cholesky factor or of Carter and Kohn's backward pass, and a further draw needs no new factorisation.
    """

    cdef int periods, m, k, size
    cdef readonly double[:, ::1] y, x
    cdef readonly double[:, :, ::1] roots
    cdef double[:, ::1] path, drift, drift_root, drift_scale, first_variance, first_root
    cdef double[::1] first_mean, state
    cdef double drift_degrees
    cdef bint drifts
    cdef double[:, ::1] variance, errors, scores, steps, smoothed
    cdef double[:, :, ::1] gains, forecast_roots

    def __init__(self, prior, path, drift, int m):
        # `prior` has the `mean` and `variance` of s_0, and the `scale` and `degrees` of the drift.
        super().__init__(path.size)
        self.path = path
        self.drift = drift
        self.periods = len(path) - 1
        self.m = m
        self.k = len(drift) // m
        self.size = len(drift)
        self.first_mean = prior.mean.copy()
        self.first_variance = prior.variance.copy()
        self.first_root = np.linalg.cholesky(prior.variance)
        self.drift_scale = prior.scale.copy()
        self.drift_degrees = prior.degrees
        self.drifts = prior.scale.any()
        self.y = np.zeros((self.periods, m))
        self.errors = np.zeros((self.periods, m))
        self.x = np.zeros((self.periods, self.k))
        self.roots = np.zeros((self.periods, m, m))
        self.forecast_roots = np.zeros((self.periods, m, m))
        self.gains = np.zeros((self.periods, m, self.size))
        self.variance = np.zeros((self.size, self.size))
        self.drift_root = np.zeros((self.size, self.size))
        self.scores = np.zeros((self.periods + 1, self.size))
        self.steps = np.zeros((self.periods + 1, self.size))
        self.smoothed = np.zeros((self.periods + 1, self.size))
        self.state = np.zeros(self.size)

    cdef double update(self, Random random) except -1 nogil:
        """Draw the path and then the covariance of its steps. Returns the size of the path's move."""
        cdef double step
        self._filter()
        copy(self.periods * self.m, &self.y[0, 0], &self.errors[0, 0])
        copy(self.size, &self.first_mean[0], &self.mean[0])
        self._smooth(&self.mean[0])
        step = self.move(random, &self.path[0, 0])
        if self.drifts:
            self._draw_drift(random)
        return step

    cdef inline double fitted(self, int t, int i, double *state) noexcept nogil:
        return dot(self.k, &self.x[t, 0], state + i * self.k)

    cdef int _filter(self) except -1 nogil:
        """The Kalman filter's variances: forecast roots L_t, and gains L_t^-1 Z_t P_t."""
        cdef int m = self.m
        cdef int size = self.size
        cdef int t, i, j
        cdef double *variance = &self.variance[0, 0]
        cdef double *gain
        if self.drifts:
            copy(size * size, &self.drift[0, 0], &self.drift_root[0, 0])
            cholesky(size, &self.drift_root[0, 0])
        copy(size * size, &self.first_variance[0, 0], variance)
        for t in range(self.periods):
            gain = &self.gains[t, 0, 0]
            add(size * size, 1, &self.drift[0, 0], variance)
            for i in range(m):
                combine_rows(self.k, size, &self.x[t, 0], variance + i * self.k * size, 0, gain + i * size)
                for j in range(i + 1):
                    self.forecast_roots[t, i, j] = (
                        self.fitted(t, j, gain + i * size) + dot(j + 1, &self.roots[t, i, 0], &self.roots[t, j, 0])
                    )
            cholesky(m, &self.forecast_roots[t, 0, 0])
            solve_lower_matrix(m, size, &self.forecast_roots[t, 0, 0], gain)
            multiply(b"TN", size, size, m, -1, gain, gain, 1, variance)
        return 0

    cdef void _smooth(self, double *out) noexcept nogil:
        """The expected path given the observations in `errors`. The first row of `out` holds the prior mean."""
        cdef int m = self.m
        cdef int size = self.size
        cdef int t, i
        cdef double *state = &self.state[0]
        cdef double *error
        copy(size, out, state)
        for t in range(self.periods):
            error = &self.errors[t, 0]
            for i in range(m):
                error[i] -= self.fitted(t, i, state)
            solve_lower(m, &self.forecast_roots[t, 0, 0], error)
            combine_rows(m, size, error, &self.gains[t, 0, 0], 1, state)
        for t in range(self.periods - 1, -1, -1):
            error = &self.errors[t, 0]
            for i in range(m):
                error[i] -= dot(size, &self.gains[t, i, 0], &self.scores[t + 1, 0])
            solve_upper(m, &self.forecast_roots[t, 0, 0], error)
            copy(size, &self.scores[t + 1, 0], &self.scores[t, 0])
            for i in range(m):
                add(self.k, error[i], &self.x[t, 0], &self.scores[t, i * self.k])
        multiply(b"NN", 1, size, size, 1, &self.scores[0, 0], &self.first_variance[0, 0], 1, out)
        multiply(b"NN", self.periods, size, size, 1, &self.scores[0, 0], &self.drift[0, 0], 0, out + size)
        self._cumulate(out)

    cdef void _cumulate(self, double *steps) noexcept nogil:
        cdef int t
        for t in range(self.periods):
            add(self.size, 1, steps + t * self.size, steps + (t + 1) * self.size)

    cdef void deviate(self, Random random, double *out) noexcept nogil:
        """A path from the prior, less its expectation given observations simulated from it."""
        cdef int size = self.size
        cdef int t, i
        random.normals(self.length if self.drifts else size, &self.steps[0, 0])
        multiply(b"NT", 1, size, size, 1, &self.steps[0, 0], &self.first_root[0, 0], 0, out)
        multiply(b"NT", self.periods, size, size, 1, &self.steps[1, 0], &self.drift_root[0, 0], 0, out + size)
        self._cumulate(out)
        for t in range(self.periods):
            random.normals(self.m, &self.state[0])
            for i in range(self.m):
                self.errors[t, i] = (
                    self.fitted(t, i, out + (t + 1) * size) + dot(i + 1, &self.roots[t, i, 0], &self.state[0])
                )
        clear(size, &self.smoothed[0, 0])
        self._smooth(&self.smoothed[0, 0])
        add(self.length, -1, &self.smoothed[0, 0], out)

    cdef int _draw_drift(self, Random random) except -1 nogil:
        cdef int size = self.size
        cdef double *steps = &self.steps[0, 0]
        copy(self.length - size, &self.path[1, 0], steps)
        add(self.length - size, -1, &self.path[0, 0], steps)
        copy(size * size, &self.drift_scale[0, 0], &self.variance[0, 0])
        multiply(b"TN", size, size, self.periods, 1, steps, steps, 1, &self.variance[0, 0])
        return random.inverse_wishart(size, &self.variance[0, 0], self.drift_degrees + self.periods, &self.drift[0, 0])
