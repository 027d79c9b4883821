"""Splits a system of equations into the blocks in which it can be solved, one after another."""

from __future__ import annotations

import graphlib
from collections.abc import Collection, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph


def match(incidence: Sequence[Collection[int]], unknowns: int) -> list[int]:
    """For each unknown, the equation that a largest one-to-one matching gives it, or -1."""
    if not incidence or not unknowns:
        return [-1] * unknowns
    return csgraph.maximum_bipartite_matching(_matrix(incidence, unknowns), perm_type="row").tolist()


def triangular_blocks(incidence: Sequence[Collection[int]], unknowns: int) -> list[tuple[list[int], list[int]]]:
    """Pairs of equations and unknowns, in solving order. What the matching leaves over is in no block.

    `incidence` lists the unknowns of each equation.
    """
    equation_of = match(incidence, unknowns)
    needs = [incidence[equation] if equation >= 0 else () for equation in equation_of]
    _, component = csgraph.connected_components(_matrix(needs, unknowns), connection="strong")
    members: dict[int, list[int]] = {}
    for unknown, label in enumerate(component.tolist()):
        members.setdefault(label, []).append(unknown)
    earlier = {
        label: sorted({int(component[n]) for u in group for n in needs[u]} - {label})
        for label, group in members.items()
    }
    ordered = [members[label] for label in graphlib.TopologicalSorter(earlier).static_order()]
    return [([equation_of[unknown] for unknown in group], group) for group in ordered if equation_of[group[0]] >= 0]


def _matrix(rows: Sequence[Collection[int]], width: int) -> sparse.csr_array:
    columns = np.array([column for row in rows for column in sorted(row)], dtype=np.int32)
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    return sparse.csr_array((np.ones(len(columns)), columns, starts), shape=(len(rows), width))
