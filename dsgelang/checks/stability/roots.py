"""Finds the part of a model that breaks the Blanchard-Kahn conditions, and the variables behind its roots.

The part that equation i and variable j take in a root z is the participation factor |w_i G'(z)_ij v_j|, where w and v
are the null vectors of G(z), as `checks/model/terms.py` defines it. It does not depend on units.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.checks.model.terms import LinearTerm, diagonal_blocks, polynomial, root_failure, rows_of, variables_of
from dsgelang.checks.wording import contrast, quoted
from dsgelang.errors import listing
from dsgelang.solve.linear.klein import UNIT_ROOT

# Roots beyond these are zero or infinite, and G is then taken at a point nearby.
_ZERO = 1e-7
_INFINITE = 1e7
_NEAR_ZERO = 1e-4
_NEAR_INFINITY = 1e4
_MOST_PAIRS = 12
_MOST_ROOTS = 6
_MOST_VARIABLES = 5
# A variable is named if its part is at least this share of the largest.
_NOTABLE_SHARE = 0.2


@dataclass(frozen=True)
class Offence:
    """A block that has no unique stable solution by itself. `kind` is that of its `BlanchardKahnError`.

    `moduli` are those of the roots on the wrong side that lie nearest the unit circle. `variables` and `row` are the
    variables and the equation that take the largest part in them.
    """

    kind: str
    terms: Sequence[LinearTerm]
    moduli: Sequence[float]
    variables: Sequence[str]
    row: int

    @property
    def is_structural(self) -> bool:
        """Whether a root is zero or infinite, which comes from the dates and not from the parameters."""
        return any(map(_is_zero_or_infinite, self.moduli))

    def __str__(self) -> str:
        who = quoted(self.variables)
        if self.kind not in ("indeterminate", "explosive"):
            return f"The expectations of {who} cannot offset the unstable roots."
        if all(map(_is_zero_or_infinite, self.moduli)):
            if self.kind == "indeterminate":
                return f"The equations fix the expected future value of {who}, but not today's."
            return f"The equations fix the past value of {who}, which cannot change any more."
        sizes = listing(contrast(each, 1)[0] for each in self.moduli)
        if len(self.moduli) > 1:
            roots = f"The roots of modulus {sizes} come from {who}"
            they = "they"
            them = "them"
        else:
            roots = f"The root of modulus {sizes} comes from {who}"
            they = "it"
            them = "it"
        if self.kind == "indeterminate":
            return f"{roots}; {they} would have to exceed 1 to pin down expectations."
        return f"{roots}, and no forward-looking variable offsets {them}."


def _is_zero_or_infinite(modulus: float) -> bool:
    return not _ZERO < modulus < _INFINITE


def find_offences(terms: Sequence[LinearTerm], kind: str) -> list[Offence]:
    """The blocks that fail in the way that the whole model does, or else all that fail."""
    found = []
    for block in diagonal_blocks(terms):
        if offence := _offence(block):
            found.append(offence)
    found = _without_offsetting(found, terms) or found
    alike = [each for each in found if each.kind == kind]
    return alike if alike and kind != "rank" else found


def _without_offsetting(offences: Sequence[Offence], terms: Sequence[LinearTerm]) -> list[Offence]:
    """Two blocks that fail alone can solve together, as passive money and active taxes do in the fiscal theory."""
    left = list(offences)
    loose = [each for each in offences if each.kind == "indeterminate"]
    explosive = [each for each in offences if each.kind == "explosive"]
    blocks = diagonal_blocks(terms) if loose and explosive else []
    for first, last in itertools.islice(itertools.product(loose, explosive), _MOST_PAIRS):
        if first in left and last in left:
            joint = _between(first, last, blocks, terms)
            if joint and not root_failure(joint):
                left.remove(first)
                left.remove(last)
    return left


def _between(
    first: Offence, last: Offence, blocks: Sequence[Sequence[LinearTerm]], terms: Sequence[LinearTerm]
) -> list[LinearTerm]:
    """The terms of the two blocks and of those through which the first moves the last; none if it does not."""
    block_of_row = {term.row: index for index, block in enumerate(blocks) for term in block}
    block_of_name = {term.name: index for index, block in enumerate(blocks) for term in block}
    placed = [term for term in terms if term.slope and term.name in block_of_name and term.row in block_of_row]
    links = {(block_of_name[term.name], block_of_row[term.row]) for term in placed}
    moved = _reached(block_of_row[first.row], links)
    moving = _reached(block_of_row[last.row], {(end, start) for start, end in links})
    joint = moved & moving
    return [term for term in placed if block_of_row[term.row] in joint and block_of_name[term.name] in joint]


def _reached(start: int, links: Collection[tuple[int, int]]) -> set[int]:
    found = {start}
    while fresh := {end for origin, end in links if origin in found} - found:
        found |= fresh
    return found


def _offence(terms: Sequence[LinearTerm]) -> Offence | None:
    is_static = not any(each.shift for each in terms)
    failure = None if is_static else root_failure(terms)
    if failure is None:
        return None
    by_modulus = failure.error.roots
    stable = int((abs(by_modulus) < 1 + UNIT_ROOT).sum())
    needed = len(by_modulus) - failure.forward
    roots = by_modulus[min(stable, needed) : max(stable, needed)]
    if stable == needed:  # The rank condition fails: take the smallest unstable root.
        roots = by_modulus[stable : stable + 1]
    if not len(roots):
        return None
    shares = np.array([_participation(terms, root) for root in roots[:_MOST_ROOTS]])
    by_row = shares.sum(axis=2).max(axis=0)
    by_variable = shares.sum(axis=1).max(axis=0)
    variables = variables_of(terms)
    largest = np.argsort(-by_variable)[:_MOST_VARIABLES]
    leading = [variables[column] for column in largest if by_variable[column] >= _NOTABLE_SHARE * by_variable.max()]
    return Offence(failure.error.kind, terms, abs(roots).tolist(), leading, rows_of(terms)[int(by_row.argmax())])


def _participation(terms: Sequence[LinearTerm], root: complex) -> Array:
    """Equations x variables, with a sum of 1."""
    z = root
    if abs(root) < _ZERO:
        z = _NEAR_ZERO
    elif abs(root) > _INFINITE:
        z = _NEAR_INFINITY
    rows = rows_of(terms)
    variables = variables_of(terms)
    left, _, right = np.linalg.svd(polynomial(terms, rows, variables, z))
    shares = abs(left[:, -1:] * polynomial(terms, rows, variables, z, derivative=True) * right[-1])
    total = shares.sum()
    return shares / total if total else shares
