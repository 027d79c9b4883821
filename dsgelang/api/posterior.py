"""The log posterior as a plain callable, for any optimiser or sampler."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Protocol, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from dsgelang.arrays import Array
from dsgelang.errors import InputError, listing
from dsgelang.inference.objectives.objective import Batched, Objective
from dsgelang.inference.runs.parallel import cores
from dsgelang.inference.target import Target


class Posterior:
    """Log likelihood plus log prior, in the parameters as declared. Get one from `Model.posterior`.

    `theta` is a sequence in the order of `names`, or a mapping or pandas Series with those names. The value is -inf
    outside the prior, and where the model has no unique stable solution. A posterior can be pickled, and called from
    several threads at once.
    """

    def __init__(self, target: Target[Objective]) -> None:
        self._target = target

    @property
    def names(self) -> list[str]:
        """The estimated parameters, in the order of `estimated_params`."""
        return list(self._target.priors.names)

    @property
    def initial(self) -> Array:
        """The values given in `estimated_params`, or else the prior means."""
        return self._target.priors.initial.copy()

    @property
    def backend(self) -> str:
        """'cython' or 'numpy'."""
        return "numpy" if self._target.native() is None else "cython"

    def __call__(self, theta: ArrayLike | Mapping[str, float]) -> float:
        return self._target(self._vector(theta))

    def log_likelihood(self, theta: ArrayLike | Mapping[str, float]) -> float:
        return self._target.objective(self._vector(theta))

    def log_prior(self, theta: ArrayLike | Mapping[str, float]) -> float:
        return self._target.priors.log_density(self._vector(theta))

    def value_and_grad(self, theta: ArrayLike | Mapping[str, float]) -> tuple[float, Array]:
        """The log posterior and its gradient, which is zero where the value is -inf.

        It raises an `InputError` if the objective has no gradient.
        """
        return self._target.value_and_grad(self._vector(theta))

    def batch(self, thetas: ArrayLike, *, threads: int | None = None) -> Array:
        """The log posterior of each row of `thetas`, on all cores unless `threads` says otherwise.

        The columns of a DataFrame are taken by name.
        """
        table = np.array(self._by_name(thetas)).T if _is_labelled(thetas) else thetas
        rows = np.array([self._vector(row) for row in np.atleast_2d(table)]).reshape(-1, self._target.size)
        values = np.array([self._target.priors.log_density(row) for row in rows])
        inside = values > -np.inf
        if inside.any():
            values[inside] += self._log_likelihoods(rows[inside], threads or cores())
        return values

    def __repr__(self) -> str:
        return f"<Posterior of {listing(self.names, 5)}>"

    def _log_likelihoods(self, rows: Array, threads: int) -> Array:
        objective = self._target.objective
        if isinstance(objective, Batched):
            return objective.batch(rows, threads)
        return np.array([objective(row) for row in rows])

    def _by_name(self, labelled: _Labelled) -> list[ArrayLike]:
        names = self._target.priors.names
        odd = set(labelled.keys()) ^ set(names)
        if odd:
            message = f"theta and the estimated parameters differ in {listing(sorted(map(str, odd)))}."
            raise InputError("argument", message, remedy="Give one value for each of posterior.names.")
        return [labelled[name] for name in names]

    def _vector(self, theta: object) -> Array:
        names = self._target.priors.names
        if _is_labelled(theta):
            theta = self._by_name(theta)
        try:
            vector = np.ascontiguousarray(theta, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError("argument", f"theta is not a sequence of numbers: {error}.") from None
        if vector.shape != (len(names),):
            message = f"theta has shape {vector.shape}, and {len(names)} parameters are estimated."
            raise InputError("argument", message, remedy="Give one value for each of posterior.names, in that order.")
        return vector


class _Labelled(Protocol):
    """A mapping, a Series or a DataFrame."""

    def keys(self) -> Iterable[object]: ...

    def __getitem__(self, name: str) -> ArrayLike: ...


def _is_labelled(values: object) -> TypeGuard[_Labelled]:
    if not hasattr(values, "keys"):
        return False
    labels = values.keys()
    return any(isinstance(label, str) for label in labels)
