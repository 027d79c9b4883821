"""Matrix functions and factorisations, by LAPACK. A factor is unique only up to what its definition leaves open."""

from __future__ import annotations

import math

import numpy as np

from dsgelang.errors import warn
from dsgelang.matlab.builtins.conventions import at_most, doubles, is_given, is_vector, split_flags, unsupported
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.values import MatlabError, Numeric, from_array

FUNCTIONS = FunctionTable()

_OPERATIONS_IN_A_STEP = 10
_EPSILON = float(np.finfo(float).eps)


def _matrix(call: Invocation, index: int = 0, effort: float = 1) -> Numeric:
    """An argument of m by n, for a method that takes about `effort` times m n min(m, n) operations."""
    matrix = doubles(call, index)
    if matrix.ndim > 2:
        raise MatlabError(f"{call.name} needs a matrix of two dimensions")
    call.runtime.spend(effort * matrix.size * min(matrix.shape) / _OPERATIONS_IN_A_STEP)
    return matrix


def _square(call: Invocation, index: int = 0, effort: float = 1) -> Numeric:
    matrix = _matrix(call, index, effort)
    if matrix.shape[0] != matrix.shape[1]:
        raise MatlabError(f"{call.name} needs a square matrix")
    return matrix


def _finite(call: Invocation, matrix: Numeric) -> Numeric:
    if not np.isfinite(matrix).all():
        raise MatlabError(f"the matrix given to {call.name} must not hold NaN or Inf")
    return matrix


def _is_hermitian(matrix: Numeric) -> bool:
    return np.array_equal(matrix, matrix.conj().T)


@FUNCTIONS.define("inv", 1, 1)
def _inv(call: Invocation) -> Outputs:
    matrix = _square(call, effort=2)
    if matrix.size == 0:
        return matrix
    try:
        inverse = np.linalg.inv(matrix)
        is_singular = np.linalg.norm(matrix, 1) * np.linalg.norm(inverse, 1) * _EPSILON > 1
    except np.linalg.LinAlgError:
        inverse = np.full(matrix.shape, np.inf)
        is_singular = True
    if is_singular:
        warn("matlab", "The matrix given to inv is singular to working precision.", call.place)
    return from_array(inverse)


@FUNCTIONS.define("det", 1, 1)
def _det(call: Invocation) -> Outputs:
    from scipy.linalg import det

    return from_array(det(_square(call), check_finite=False))


@FUNCTIONS.define("trace", 1, 1)
def _trace(call: Invocation) -> Outputs:
    return from_array(np.trace(_square(call, effort=0)))


@FUNCTIONS.define("kron", 2, 2)
def _kron(call: Invocation) -> Outputs:
    first = _matrix(call, 0, effort=0)
    second = _matrix(call, 1, effort=0)
    call.runtime.reserve(first.size * second.size)
    return from_array(np.kron(first, second))


@FUNCTIONS.define("issymmetric", 1, 1)
def _issymmetric(call: Invocation) -> Outputs:
    matrix = _matrix(call, effort=0)
    return np.array_equal(matrix, matrix.T)


@FUNCTIONS.define("norm", 1, 2)
def _norm(call: Invocation) -> Outputs:
    call, flags = split_flags(call, "fro inf")
    matrix = _matrix(call, effort=0)
    order = call.number(1) if len(call.arguments) > 1 else 2
    if "inf" in flags:
        order = math.inf
    if matrix.size == 0:
        return 0.0
    if is_vector(matrix) or "fro" in flags:
        return float(np.linalg.norm(matrix.ravel(), order))
    if order not in (1, 2, math.inf):
        raise MatlabError("the norm of a matrix must be 1, 2, Inf or 'fro'")
    if not np.isfinite(matrix).all():
        return float(np.abs(matrix).sum())
    return float(np.linalg.norm(_matrix(call, effort=10) if order == 2 else matrix, order))


@FUNCTIONS.define("cond", 1, 2)
def _cond(call: Invocation) -> Outputs:
    order = call.number(1) if len(call.arguments) > 1 else 2
    if order not in (1, 2, math.inf):
        raise unsupported(call, "this norm")
    matrix = _finite(call, _matrix(call, effort=10))
    return float(np.linalg.cond(matrix, order).real) if matrix.size else 0.0


@FUNCTIONS.define("rcond", 1, 1)
def _rcond(call: Invocation) -> Outputs:
    from scipy.linalg import get_lapack_funcs

    matrix = _square(call)
    if matrix.size == 0:
        return math.inf
    if not np.isfinite(matrix).all():
        return math.nan if np.isnan(matrix).any() else 0.0
    factorise, estimate = get_lapack_funcs(("getrf", "gecon"), (matrix,))
    return float(estimate(factorise(matrix)[0], np.linalg.norm(matrix, 1))[0])


def _rank_of(call: Invocation, matrix: Numeric, singular_values: Numeric) -> int:
    tolerance = max(matrix.shape) * np.spacing(singular_values.max(initial=0))
    return int((singular_values > (call.number(1) if is_given(call, 1) else tolerance)).sum())


@FUNCTIONS.define("rank", 1, 2)
def _rank(call: Invocation) -> Outputs:
    matrix = _finite(call, _matrix(call, effort=10))
    return float(_rank_of(call, matrix, np.linalg.svd(matrix, compute_uv=False)))


@FUNCTIONS.define("pinv null orth", 1, 2)
def _from_singular_vectors(call: Invocation) -> Outputs:
    call, _ = split_flags(call, "")
    matrix = _finite(call, _matrix(call, effort=20))
    if call.name == "null":
        call.runtime.reserve(max(matrix.shape) ** 2)
    left, values, right = np.linalg.svd(matrix, full_matrices=call.name == "null")
    rank = _rank_of(call, matrix, values)
    if call.name == "null":
        return from_array(right[rank:].conj().T)
    if call.name == "orth":
        return from_array(left[:, :rank])
    return from_array((right[:rank].conj().T / values[:rank]) @ left[:, :rank].conj().T)


def _is_economical(call: Invocation, matrix: Numeric) -> bool:
    """Whether the second argument asks for factors without the columns that multiply zeros."""
    call, flags = split_flags(call, "econ")
    if len(call.arguments) > 1 and call.number(1) != 0:
        raise MatlabError(f"the second argument of {call.name} must be 0 or 'econ'")
    if flags or (len(call.arguments) > 1 and matrix.shape[0] > matrix.shape[1]):
        return True
    call.runtime.reserve(max(matrix.shape) ** 2)
    return False


@FUNCTIONS.define("svd", 1, 2)
def _svd(call: Invocation) -> Outputs:
    matrix = _finite(call, _matrix(call, effort=20))
    if call.nargout < 2:
        split_flags(call, "econ")
        return from_array(np.linalg.svd(matrix, compute_uv=False))
    left, values, right = np.linalg.svd(matrix, full_matrices=not _is_economical(call, matrix))
    middle = np.zeros((left.shape[1], right.shape[0]))
    np.fill_diagonal(middle, values)
    return [from_array(left), from_array(middle), from_array(right.conj().T)]


@FUNCTIONS.define("qr", 1, 2)
def _qr(call: Invocation) -> Outputs:
    from scipy.linalg import qr

    matrix = _finite(call, _matrix(call, effort=4))
    mode = "economic" if _is_economical(call, matrix) else "full"
    if call.nargout < 3:
        orthogonal, triangular = qr(matrix, mode=mode)
        return [from_array(orthogonal), from_array(triangular)] if call.nargout == 2 else from_array(triangular)
    orthogonal, triangular, order = qr(matrix, mode=mode, pivoting=True)
    as_vector = len(call.arguments) > 1 and not isinstance(call.arguments[1], str)
    permutation = order[np.newaxis] + 1 if as_vector else np.eye(len(order))[:, order]
    return [from_array(orthogonal), from_array(triangular), from_array(permutation)]


@FUNCTIONS.define("lu", 1, 1)
def _lu(call: Invocation) -> Outputs:
    from scipy.linalg import lu

    if call.nargout < 2:
        raise unsupported(call, "one output")
    matrix = _finite(call, _matrix(call))
    call.runtime.reserve(len(matrix) ** 2)
    permutation, lower, upper = lu(matrix)
    if call.nargout == 2:
        return [from_array(permutation @ lower), from_array(upper)]
    return [from_array(lower), from_array(upper), from_array(permutation.T)]


@FUNCTIONS.define("chol", 1, 2)
def _chol(call: Invocation) -> Outputs:
    from scipy.linalg import get_lapack_funcs

    call, flags = split_flags(call, "lower upper")
    at_most(call, 1)
    matrix = _square(call)
    factor, failed_at = get_lapack_funcs("potrf", (matrix,))(matrix, lower="lower" in flags)
    if not failed_at and np.isnan(factor.diagonal()).any():
        failed_at = 1 + np.isnan(factor.diagonal()).argmax()
    if failed_at:
        if call.nargout < 2:
            raise MatlabError("the matrix given to chol must be positive definite", "MATLAB:posdef")
        factor = factor[: failed_at - 1, : failed_at - 1]
    return [from_array(factor), float(failed_at)]


@FUNCTIONS.define("eig", 1, 2)
def _eig(call: Invocation) -> Outputs:
    call, _ = split_flags(call, "")
    if call.nargout > 2:
        raise unsupported(call, "left eigenvectors")
    matrix = _finite(call, _square(call, effort=30))
    if len(call.arguments) > 1:
        values, vectors = _generalised_eigenvectors(matrix, _finite(call, _square(call, 1, effort=30)))
    elif _is_hermitian(matrix):
        values, vectors = np.linalg.eigh(matrix)
    else:
        values, vectors = np.linalg.eig(matrix)
    return from_array(values) if call.nargout < 2 else [from_array(vectors), from_array(np.diag(values))]


def _generalised_eigenvectors(first: Numeric, second: Numeric) -> tuple[Numeric, Numeric]:
    from scipy.linalg import eig, eigh

    if _is_hermitian(first) and _is_hermitian(second) and (np.linalg.eigvalsh(second) > 0).all():
        return eigh(first, second)
    values, vectors = eig(first, second)
    return values, vectors / (np.abs(vectors.real) + np.abs(vectors.imag)).max(axis=0)


@FUNCTIONS.define("schur", 1, 2)
def _schur(call: Invocation) -> Outputs:
    from scipy.linalg import schur

    call, flags = split_flags(call, "real complex")
    at_most(call, 1)
    triangular, unitary = schur(_finite(call, _square(call, effort=30)), "complex" if "complex" in flags else "real")
    return from_array(triangular) if call.nargout < 2 else [from_array(unitary), from_array(triangular)]


@FUNCTIONS.define("expm logm sqrtm", 1, 1)
def _matrix_function(call: Invocation) -> Outputs:
    from scipy import linalg

    return from_array(getattr(linalg, call.name)(_finite(call, _square(call, effort=50))))


@FUNCTIONS.define("sylvester", 3, 3)
def _sylvester(call: Invocation) -> Outputs:
    """The X in A X + X B = C."""
    from scipy.linalg import solve_sylvester

    matrices = [_square(call, 0, effort=30), _square(call, 1, effort=30), _matrix(call, 2)]
    if any(each.dtype.kind == "c" for each in matrices):
        matrices = [each.astype(complex) for each in matrices]
    return from_array(solve_sylvester(*(_finite(call, each) for each in matrices)))
