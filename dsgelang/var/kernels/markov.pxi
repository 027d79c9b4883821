# A hidden Markov chain: Hamilton's filter, backward sampling, and the transition matrix.


cdef class HiddenChain:
    """A chain of `count` regimes whose last `memory` + 1 values decide an observation's density.

    A history is numbered sum_j regime_{t-j} count^j. The caller writes log densities into `table` (periods, histories).
    `path` has `memory` periods before the first, and starts from the stationary distribution. Row i of `transition`
    holds the chances of going from regime i; its prior is Dirichlet with row i of `counts`. The joint prior is cut
    to paths that spend at least `fewest` periods in every regime.
    """

    cdef int count, memory, histories, periods, fewest
    cdef int[::1] path, candidate
    cdef double[:, ::1] transition, counts, table, proposal, work
    cdef double[::1] weights

    def __init__(self, path, transition, counts, int memory, int fewest):
        self.candidate = path.copy()
        self.fewest = fewest
        self.path = path
        self.transition = transition
        self.counts = counts.copy()
        self.memory = memory
        self.count = len(transition)
        self.periods = len(path) - memory
        self.histories = len(transition) ** (memory + 1)
        self.table = np.zeros((self.periods, self.histories))
        self.proposal = np.zeros((self.count, self.count))
        self.work = np.zeros((self.count, self.count))
        self.weights = np.zeros(self.count)

    cdef void _stationary(self, double *transition) noexcept nogil:
        """Into `weights`, by Grassmann, Taksar and Heyman's elimination, which never subtracts."""
        cdef int i, j, k
        cdef double total
        copy(self.count * self.count, transition, &self.work[0, 0])
        for k in range(self.count - 1, 0, -1):
            total = 0
            for j in range(k):
                total += self.work[k, j]
            for i in range(k):
                self.work[i, k] /= total
                for j in range(k):
                    self.work[i, j] += self.work[i, k] * self.work[k, j]
        self.weights[0] = 1
        total = 1
        for k in range(1, self.count):
            self.weights[k] = 0
            for i in range(k):
                self.weights[k] += self.weights[i] * self.work[i, k]
            total += self.weights[k]
        for k in range(self.count):
            self.weights[k] /= total

    cdef inline int _before(self, int history, int oldest) noexcept nogil:
        """The history a period earlier, if it began with regime `oldest`."""
        return (history + oldest * self.histories) // self.count

    cdef inline double _joint(self, int t, int history, int oldest) noexcept nogil:
        """The chance of a history at t and of the regime just before it, given the data before t."""
        cdef int before = self._before(history, oldest)
        return self.table[t - 1, before] * self.transition[before % self.count, history % self.count]

    cdef double _predicted(self, int t, int history) noexcept nogil:
        """The chance of a history at t, given the data before t. At first, `weights` is the stationary distribution."""
        cdef int j
        cdef double chance
        if t > 0:
            chance = 0
            for j in range(self.count):
                chance += self._joint(t, history, j)
            return chance
        chance = 1
        for j in range(self.memory):
            chance *= self.transition[history // self.count % self.count, history % self.count]
            history //= self.count
        return chance * self.weights[history]

    cdef double filter(self) noexcept nogil:
        """Turn `table` into filtered probabilities, and return the log-likelihood."""
        cdef int t, history
        cdef double log_likelihood = 0
        cdef double largest, total
        self._stationary(&self.transition[0, 0])
        for t in range(self.periods):
            largest = self.table[t, 0]
            total = 0
            for history in range(self.histories):
                largest = max(largest, self.table[t, history])
            for history in range(self.histories):
                self.table[t, history] = exp(self.table[t, history] - largest) * self._predicted(t, history)
                total += self.table[t, history]
            for history in range(self.histories):
                self.table[t, history] /= total
            log_likelihood += largest + log(total)
        return log_likelihood

    cdef void update(self, Random random) noexcept nogil:
        """Draw the path and then the transition matrix."""
        cdef int attempt
        self.filter()
        for attempt in range(50):  # the chance that all fail does not depend on the old path, so keeping it is exact
            self._draw_path(random)
            if self._is_occupied():
                memcpy(&self.path[0], &self.candidate[0], self.path.shape[0] * sizeof(int))
                break
        self._draw_transition(random)

    cdef bint _is_occupied(self) noexcept nogil:
        cdef int t, regime
        clear(self.count, &self.weights[0])
        for t in range(self.periods):
            self.weights[self.candidate[t + self.memory]] += 1
        for regime in range(self.count):
            if self.weights[regime] < self.fewest:
                return False
        return True

    cdef void _draw_path(self, Random random) noexcept nogil:
        """Into `candidate`, backwards from the filtered probabilities."""
        cdef int history = random.category(self.histories, &self.table[self.periods - 1, 0])
        cdef int t, j
        for t in range(self.periods - 1, 0, -1):
            self.candidate[t + self.memory] = history % self.count
            for j in range(self.count):
                self.weights[j] = self._joint(t, history, j)
            history = self._before(history, random.category(self.count, &self.weights[0]))
        for t in range(self.memory, -1, -1):
            self.candidate[t] = history % self.count
            history //= self.count

    cdef void _draw_transition(self, Random random) noexcept nogil:
        """A Dirichlet proposal, and a Metropolis test for the stationary chance of the first regime."""
        cdef int t, i, j
        cdef double total, before
        copy(self.count * self.count, &self.counts[0, 0], &self.proposal[0, 0])
        for t in range(1, self.periods + self.memory):
            self.proposal[self.path[t - 1], self.path[t]] += 1
        for i in range(self.count):
            total = 0
            for j in range(self.count):
                self.proposal[i, j] = random.gamma(self.proposal[i, j])
                total += self.proposal[i, j]
            for j in range(self.count):
                self.proposal[i, j] /= total
        self._stationary(&self.transition[0, 0])
        before = self.weights[self.path[0]]
        self._stationary(&self.proposal[0, 0])
        if random.uniform() * before <= self.weights[self.path[0]]:
            copy(self.count * self.count, &self.proposal[0, 0], &self.transition[0, 0])
