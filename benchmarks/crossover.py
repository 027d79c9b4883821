"""The sizes from which SciPy's BLAS and LAPACK beat the kernels in codegen/kernels/dense/matrices.h.

    python benchmarks/crossover.py

The linear system has four entries in each row, as a model's Jacobian has, or is dense, as in doubling.
"""

from __future__ import annotations

from enum import Enum
from types import ModuleType

import likelihood_peers as peers
import numpy as np
from dsgelang.codegen.build import load_extension
from threadpoolctl import threadpool_limits

PYX = """
cimport scipy.linalg.cython_blas as blas
cimport scipy.linalg.cython_lapack as lapack
cdef extern from "repeat.h":
    void *dgemm
    void *dtrsm
    void *dgetrf
    void repeat(int, int, int, double *, double *, int *)
(<void **>&dgemm)[0] = <void *>blas.dgemm
(<void **>&dtrsm)[0] = <void *>blas.dtrsm
(<void **>&dgetrf)[0] = <void *>lapack.dgetrf
def run(int solving, int n, int times, size_t a, size_t b, size_t pivots):
    repeat(solving, n, times, <double *>a, <double *>b, <int *>pivots)
"""
HEADER = """
#define BLAS_PRODUCT_FROM {threshold}
#define LAPACK_SOLVE_FROM {threshold}
#include "dense/matrices.h"
static void repeat(int solving, int n, int times, double *a, double *b, int *pivots) {{
    /* The sizes are multiples of 8, so the rows are whole vectors. */
    Matrix given = {{.at = a, .stride = 2 * n}};
    Matrix right = {{.at = a + n, .stride = 2 * n}};
    Matrix result = {{.at = b, .stride = 2 * n}};
    FOR(i, times) {{
        if (solving) {{
            copy(n, 2 * n, given, result);
            solve(n, 0, 2 * n, result, pivots);
        }} else {{
            product(n, n, n, plain(given), right, SET, result);
        }}
    }}
}}
"""


class Task(Enum):
    PRODUCT = "product"
    SPARSE_SOLVE = "sparse solve"
    DENSE_SOLVE = "dense solve"


def seconds(module: ModuleType, task: Task, size: int) -> float:
    generator = np.random.default_rng(0)
    times = 1 + 20_000_000 // size**3
    matrix = generator.normal(size=(size, 2 * size))
    if task is Task.SPARSE_SOLVE:
        is_kept = generator.random(matrix.shape) < 3 / size
        matrix = np.where(is_kept, matrix, 0.0) + np.eye(size, 2 * size)
    arrays = (matrix, np.zeros_like(matrix), np.zeros(size, np.intc))
    addresses = [each.ctypes.data for each in arrays]
    return peers.timed(lambda _: module.run(task is not Task.PRODUCT, size, times, *addresses), [0], 7).seconds


def main() -> None:
    own = load_extension("crossover", PYX, {"repeat.h": HEADER.format(threshold=10**9)})
    library = load_extension("crossover", PYX, {"repeat.h": HEADER.format(threshold=0)})
    rows = []
    with threadpool_limits(1):
        for size in (8, 16, 24, 40, 56, 72, 104, 152, 200, 296, 408):
            ratios = [seconds(library, task, size) / seconds(own, task, size) for task in Task]
            rows.append([size, *ratios])
    peers.print_table(["Size", *(f"SciPy's time over ours: {task.value}" for task in Task)], rows)


if __name__ == "__main__":
    main()
