# Small row-major matrices and random draws, all without the GIL.

from libc.math cimport M_PI, cos, exp, fabs, log, pow, sin, sqrt
from libc.string cimport memcpy, memset
from scipy.linalg.cython_blas cimport daxpy, ddot, dgemm, dgemv

import numpy as np


cdef inline void copy(int count, double *source, double *target) noexcept nogil:
    memcpy(target, source, count * sizeof(double))


cdef inline void clear(int count, double *target) noexcept nogil:
    memset(target, 0, count * sizeof(double))


cdef inline void add(int count, double weight, double *source, double *target) noexcept nogil:
    """target += weight source."""
    cdef int one = 1
    cdef int i
    if count >= 16:  # below that, the call costs more than the loop
        daxpy(&count, &weight, source, &one, target, &one)
    else:
        for i in range(count):
            target[i] += weight * source[i]


cdef inline double dot(int count, double *a, double *b) noexcept nogil:
    cdef int one = 1
    cdef int i
    cdef double total = 0
    if count >= 16:
        return ddot(&count, a, &one, b, &one)
    for i in range(count):
        total += a[i] * b[i]
    return total


cdef inline void combine_rows(
    int rows, int columns, double *weights, double *a, double keep, double *out
) noexcept nogil:
    """out = weights' a + keep out."""
    cdef int one = 1
    cdef double unit = 1
    dgemv(b"N", &columns, &rows, &unit, a, &columns, weights, &one, &keep, out, &one)


cdef inline void multiply(
    char *forms, int m, int n, int k, double weight, double *a, double *b, double keep, double *c
) noexcept nogil:
    """c (m, n) = weight a b + keep c, over an inner size k. `forms` has N, or T for a transpose, for each factor."""
    cdef int a_width = m if forms[0] == b"T" else k
    cdef int b_width = k if forms[1] == b"T" else n
    # BLAS is column-major, so it is asked for c' = b' a'.
    dgemm(forms + 1, forms, &n, &m, &k, &weight, b, &b_width, a, &a_width, &keep, c, &n)


cdef int cholesky(int n, double *a) except -1 nogil:
    """Replace a symmetric matrix by its lower factor."""
    cdef int i, j
    cdef double pivot
    for i in range(n):
        for j in range(i):
            a[i * n + j] = (a[i * n + j] - dot(j, a + i * n, a + j * n)) / a[j * n + j]
            a[j * n + i] = 0
        pivot = a[i * n + i] - dot(i, a + i * n, a + i * n)
        if not pivot > 0:
            with gil:
                raise np.linalg.LinAlgError("a covariance matrix is not positive definite")
        a[i * n + i] = sqrt(pivot)
    return 0


cdef inline void solve_lower(int n, double *root, double *b) noexcept nogil:
    """b = root^-1 b, for a lower triangular root."""
    cdef int i
    for i in range(n):
        b[i] = (b[i] - dot(i, root + i * n, b)) / root[i * n + i]


cdef inline void solve_upper(int n, double *root, double *b) noexcept nogil:
    """b = root'^-1 b, for a lower triangular root."""
    cdef int i, j
    for i in range(n - 1, -1, -1):
        b[i] /= root[i * n + i]
        for j in range(i):
            b[j] -= root[i * n + j] * b[i]


cdef void solve_lower_matrix(int n, int columns, double *root, double *b) noexcept nogil:
    """b (n, columns) = root^-1 b, for a lower triangular root."""
    cdef int i, j
    cdef double scale
    for i in range(n):
        for j in range(i):
            add(columns, -root[i * n + j], b + j * columns, b + i * columns)
        scale = 1 / root[i * n + i]
        for j in range(columns):
            b[i * columns + j] *= scale


cdef bint is_stable(int n, int size, double *slopes, int stride, double *work) noexcept nogil:
    """Whether all roots of a VAR lie inside the unit circle. `work` holds two matrices (size, size).

    The companion matrix is squared until a power has norm below 1, which proves stability, or a trace above its order,
    which disproves it. That is several times faster than finding eigenvalues.
    """
    cdef double *power = work
    cdef double *square = work + size * size
    cdef int count = size * size
    cdef int i, step
    cdef double trace
    clear(count, power)
    for i in range(n):
        copy(size, slopes + i * stride, power + i * size)
    for i in range(size - n):
        power[(n + i) * size + i] = 1
    for step in range(40):
        multiply(b"NN", size, size, size, 1, power, power, 0, square)
        power, square = square, power
        if dot(count, power, power) < 1:
            return True
        trace = 0
        for i in range(size):
            trace += power[i * size + i]
        if not fabs(trace) < size:
            return False
    return False


ctypedef double (*next_double)(void *) noexcept nogil


cdef class Random:
    """Draws from the bits of a NumPy generator."""

    cdef object bits
    cdef void *state
    cdef next_double next
    cdef double spare
    cdef bint has_spare

    def __init__(self, rng):
        import ctypes

        self.bits = rng.bit_generator
        self.state = <void *> <size_t> self.bits.ctypes.state_address
        self.next = <next_double> <size_t> ctypes.cast(self.bits.ctypes.next_double, ctypes.c_void_p).value

    cdef double uniform(self) noexcept nogil:
        """On (0, 1]."""
        return 1 - self.next(self.state)

    cdef double normal(self) noexcept nogil:
        """Marsaglia's polar method, which gives two draws at a time."""
        cdef double a = 0
        cdef double b = 0
        cdef double radius = 0
        cdef double scale
        if self.has_spare:
            self.has_spare = False
            return self.spare
        while not 0 < radius < 1:
            a = 2 * self.uniform() - 1
            b = 2 * self.uniform() - 1
            radius = a * a + b * b
        scale = sqrt(-2 * log(radius) / radius)
        self.spare = b * scale
        self.has_spare = True
        return a * scale

    cdef void normals(self, int count, double *out) noexcept nogil:
        cdef int i
        for i in range(count):
            out[i] = self.normal()

    cdef double gamma(self, double shape) noexcept nogil:
        """Marsaglia and Tsang's (2000) method, with unit scale."""
        cdef double d = shape - 1.0 / 3
        cdef double x, v
        if shape < 1:
            return self.gamma(shape + 1) * pow(self.uniform(), 1 / shape)
        while True:
            x = self.normal()
            v = pow(1 + x / sqrt(9 * d), 3)
            if v > 0 and log(self.uniform()) < x * x / 2 + d - d * v + d * log(v):
                return d * v

    cdef int category(self, int count, double *weights) noexcept nogil:
        """An index, with chances in proportion to `weights`."""
        cdef int i
        cdef double left = 0
        for i in range(count):
            left += weights[i]
        left *= self.uniform()
        for i in range(count - 1):
            left -= weights[i]
            if left <= 0:
                return i
        return count - 1

    cdef int inverse_wishart(self, int n, double *scale, double degrees, double *out) except -1 nogil:
        """By Bartlett's decomposition. `scale` is overwritten."""
        cdef int i
        cholesky(n, scale)
        for i in range(n):
            self.normals(i, out + i * n)
            out[i * n + i] = sqrt(2 * self.gamma((degrees - i) / 2))
        for i in range(n):
            solve_lower(n, out, scale + i * n)
        multiply(b"NT", n, n, n, 1, scale, scale, 0, out)
        return 0


cdef class ConstrainedNormal:
    """A normal distribution cut to an allowed set. A subclass fills `mean`, and gives `deviate` and `allows`."""

    cdef int length
    cdef double[::1] mean, direction, proposal

    def __init__(self, length):
        self.length = length
        self.mean = np.zeros(length)
        self.direction = np.zeros(length)
        self.proposal = np.zeros(length)

    cdef void deviate(self, Random random, double *out) noexcept nogil:
        """Draw a deviation from the mean of the uncut distribution."""

    cdef bint allows(self, double *point) noexcept nogil:
        return True

    cdef double move(self, Random random, double *point) noexcept nogil:
        """One Markov step from an allowed point. Returns its size: 1 for an independent draw, near 0 if stuck.

        An independent draw is kept if it is allowed. Otherwise, instead of drawing again without end, the point moves
        along an ellipse by slice sampling (Murray, Adams and MacKay 2010). The chance of the first case does not depend
        on the point, so the mixture of the two is exact.
        """
        cdef double angle, low, high
        cdef int shrinkage
        self.deviate(random, &self.direction[0])
        if self._try(point, 0, 1):
            return 1
        self.deviate(random, &self.direction[0])
        angle = 2 * M_PI * random.uniform()
        low = angle - 2 * M_PI
        high = angle
        for shrinkage in range(60):  # each about halves the arc
            if self._try(point, cos(angle), sin(angle)):
                return fabs(sin(angle))
            if angle < 0:
                low = angle
            else:
                high = angle
            angle = low + (high - low) * random.uniform()
        return 0

    cdef bint _try(self, double *point, double old, double new) noexcept nogil:
        """Move to mean + old (point - mean) + new direction, if that is allowed."""
        cdef int i
        for i in range(self.length):
            self.proposal[i] = self.mean[i] + old * (point[i] - self.mean[i]) + new * self.direction[i]
        if not self.allows(&self.proposal[0]):
            return False
        copy(self.length, &self.proposal[0], point)
        return True


def stable(double[:, ::1] slopes):
    """Whether the VAR with lag matrices [B_1 ... B_p] is stable."""
    cdef double[::1] work = np.empty(2 * slopes.shape[1] ** 2)
    return is_stable(slopes.shape[0], slopes.shape[1], &slopes[0, 0], slopes.shape[1], &work[0])
