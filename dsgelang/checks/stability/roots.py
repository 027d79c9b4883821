"""Finds the part of a model that breaks the Blanchard-Kahn conditions, and the variables behind its roots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsgelang.checks.model.terms import Term, axes, blocks, failure, polynomial
from dsgelang.checks.wording import contrast, quoted
from dsgelang.errors import listing
from dsgelang.solve.linear.klein import UNIT_ROOT

_ZERO, _INFINITE = 1e-7, 1e7


@dataclass(frozen=True)
class Offence:
    """A block with too many stable roots (`indeterminate`) or too many unstable ones (`explosive`).

    `moduli` are those of the roots on the wrong side that lie nearest the unit circle. `variables` and `row` are the
    variables and the equation that take the largest part in them.
    """

    kind: str
    terms: Sequence[Term]
    moduli: Sequence[float]
    variables: Sequence[str]
    row: int

    @property
    def is_structural(self) -> bool:
        """Whether a root is zero or infinite, which comes from the dates and not from the parameters."""
        return any(not _ZERO < each < _INFINITE for each in self.moduli)

    def __str__(self) -> str:
        who, many = quoted(self.variables), len(self.moduli) > 1
        if self.kind not in ("indeterminate", "explosive"):
            return f"The expectations of {who} cannot offset the unstable roots."
        if not any(_ZERO < each < _INFINITE for each in self.moduli):
            if self.kind == "indeterminate":
                return f"The equations fix the expected future value of {who}, but not today's."
            return f"The equations fix the past value of {who}, which cannot change any more."
        sizes = listing(contrast(each, 1)[0] for each in self.moduli)
        roots = f"The root{'s' * many} of modulus {sizes} come{'s' * (not many)} from {who}"
        if self.kind == "indeterminate":
            return f"{roots}; {'they' if many else 'it'} would have to exceed 1 to pin down expectations."
        return f"{roots}, and no forward-looking variable offsets {'them' if many else 'it'}."


def offences(terms: Sequence[Term], kind: str) -> list[Offence]:
    """The blocks that fail by themselves in the way that the whole model does."""
    found = [offence for block in blocks(terms) if (offence := _offence(block))]
    return [each for each in found if each.kind == kind or kind == "rank"] or found


def _offence(terms: Sequence[Term]) -> Offence | None:
    if not any(each.shift for each in terms) or not (failed := failure(terms)):
        return None
    error, forward = failed
    count = int((abs(error.roots) < 1 + UNIT_ROOT).sum())
    needed = len(error.roots) - forward
    roots = error.roots[min(count, needed) : max(count, needed)] if count != needed else error.roots[count:][:1]
    if not len(roots):
        return None
    rows, variables = axes(terms)
    shares = [_participation(terms, root) for root in roots[:6]]
    by_row, by_variable = (np.max([each.sum(axis=axis) for each in shares], axis=0) for axis in (1, 0))
    leading = [variables[j] for j in np.argsort(-by_variable)[:5] if by_variable[j] >= 0.2 * by_variable.max()]
    return Offence(error.kind, terms, abs(roots).tolist(), leading, rows[int(by_row.argmax())])


def _participation(terms: Sequence[Term], root: complex) -> np.ndarray:
    """|w_i G'(z)_ij v_j| for the null vectors w and v of G(z) at a root z. It does not depend on units."""
    z = 1e-4 if abs(root) < _ZERO else 1e4 if abs(root) > _INFINITE else root
    rows, variables = axes(terms)
    left, _, right = np.linalg.svd(polynomial(terms, rows, variables, z))
    shares = abs(left[:, -1:] * polynomial(terms, rows, variables, z, derivative=True) * right[-1])
    return shares / (shares.sum() or 1)
