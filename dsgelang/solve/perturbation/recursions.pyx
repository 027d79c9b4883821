# The loops over periods of a simulation. Arrays arrive as the addresses of C-ordered doubles.

from scipy.linalg.cython_blas cimport dgemv


cdef inline void add_product(int rows, int columns, double *matrix, double *x, double *y) noexcept nogil:
    """y += matrix @ x."""
    cdef int step = 1
    cdef double one = 1.0
    dgemv("T", &columns, &rows, &one, matrix, &columns, x, &step, &one, y, &step)


def linear(size_t transition, size_t path, int periods, int states):
    """path[t + 1] += transition @ path[t]."""
    cdef double *x = <double *> path
    cdef Py_ssize_t t
    with nogil:
        for t in range(periods):
            add_product(states, states, <double *> transition, x + t * states, x + (t + 1) * states)


def polynomial(size_t coefficients, size_t path, size_t scratch, int periods, int states, int size, int order):
    """path[t + 1, :states] += coefficients @ (1 and the monomials of path[t], up to that order)."""
    cdef double *z = <double *> path
    cdef double *terms = <double *> scratch
    cdef double pair
    cdef int t, i, j, k, pairs, cubes, count
    with nogil:
        terms[0] = 1.0
        for t in range(periods):
            # `terms` has 1, then z, the products of two, and the products of three. These are the next free places.
            pairs = 1 + size
            cubes = pairs + size * (size + 1) // 2
            for i in range(size):
                terms[1 + i] = z[i]
                for j in range(i, size):
                    pair = z[i] * z[j]
                    terms[pairs] = pair
                    pairs += 1
                    if order == 3:
                        for k in range(j, size):
                            terms[cubes] = pair * z[k]
                            cubes += 1
            z += size
            count = cubes if order == 3 else pairs
            add_product(states, count, <double *> coefficients, terms, z)
