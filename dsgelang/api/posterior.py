"""The log posterior as a plain callable, for any optimiser or sampler."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dsgelang.errors import InputError, listing
from dsgelang.inference.target import Target


class Posterior:
    """Log likelihood plus log prior, in the parameters as declared. Get one from `Model.posterior`.

    `theta` is a sequence in the order of `names`, or a mapping or pandas Series with those names. The value is -inf
    outside the prior, and where the model has no unique stable solution. A posterior can be pickled, and called from
    several threads at once.
    """

    def __init__(self, target: Target) -> None:
        self._target = target

    @property
    def names(self) -> list[str]:
        """The estimated parameters, in the order of `estimated_params`."""
        return list(self._target.priors.names)

    @property
    def initial(self) -> np.ndarray:
        """The values given in `estimated_params`, or else the prior means."""
        return self._target.priors.initial.copy()

    @property
    def backend(self) -> str:
        """'cython' or 'numpy'."""
        return self._target.likelihood.backend

    def __call__(self, theta: ArrayLike | Mapping[str, float]) -> float:
        return self._target(self._vector(theta))

    def log_likelihood(self, theta: ArrayLike | Mapping[str, float]) -> float:
        return self._target.likelihood(self._vector(theta))

    def log_prior(self, theta: ArrayLike | Mapping[str, float]) -> float:
        return self._target.priors.log_density(self._vector(theta))

    def value_and_grad(self, theta: ArrayLike | Mapping[str, float]) -> tuple[float, np.ndarray]:
        """The log posterior and its gradient, which is zero where the value is -inf."""
        return self._target.value_and_grad(self._vector(theta))

    def batch(self, thetas: ArrayLike, *, threads: int | None = None) -> np.ndarray:
        """The log posterior of each row of `thetas`, on all cores unless `threads` says otherwise.

        The columns of a DataFrame are taken by name.
        """
        from dsgelang.inference.runs.parallel import cores

        table = np.transpose(self._by_name(thetas)) if _is_labelled(thetas) else thetas
        rows = np.array([self._vector(row) for row in np.atleast_2d(table)]).reshape(-1, self._target.size)
        values = np.array([self._target.priors.log_density(row) for row in rows])
        if (inside := values > -np.inf).any():
            values[inside] += self._target.likelihood.batch(rows[inside], threads or cores())
        return values

    def __repr__(self) -> str:
        return f"<Posterior of {listing(self.names, 5)}>"

    def _by_name(self, labelled: Any) -> list[Any]:
        names = self._target.priors.names
        if odd := set(labelled.keys()) ^ set(names):
            message = f"theta and the estimated parameters differ in {listing(sorted(map(str, odd)))}."
            raise InputError("argument", message, remedy="Give one value for each of posterior.names.")
        return [labelled[name] for name in names]

    def _vector(self, theta: Any) -> np.ndarray:
        names = self._target.priors.names
        theta = self._by_name(theta) if _is_labelled(theta) else theta
        try:
            vector = np.ascontiguousarray(theta, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError("argument", f"theta is not a sequence of numbers: {error}.") from None
        if vector.shape != (len(names),):
            message = f"theta has shape {vector.shape}, and {len(names)} parameters are estimated."
            raise InputError("argument", message, remedy="Give one value for each of posterior.names, in that order.")
        return vector


def _is_labelled(values: Any) -> bool:
    return hasattr(values, "keys") and any(isinstance(key, str) for key in values.keys())  # noqa: SIM118 (a Series)
