"""Splits a system of equations into the blocks in which it can be solved, one after another.

A largest matching gives each unknown an equation of its own. An unknown then needs the others that are in its equation.
The strongly connected components of that graph are the blocks, and its topological order is the order of solving.
"""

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
    _, labels = csgraph.connected_components(_matrix(needs, unknowns), connection="strong")
    block_of: list[int] = labels.tolist()
    members: dict[int, list[int]] = {}
    for unknown, block in enumerate(block_of):
        members.setdefault(block, []).append(unknown)
    earlier = {}
    for block, group in members.items():
        needed = {block_of[other] for unknown in group for other in needs[unknown]}
        earlier[block] = sorted(needed - {block})
    blocks = []
    for block in graphlib.TopologicalSorter(earlier).static_order():
        equations = [equation_of[unknown] for unknown in members[block]]
        if equations[0] >= 0:
            blocks.append((equations, members[block]))
    return blocks


def _matrix(rows: Sequence[Collection[int]], width: int) -> sparse.csr_array:
    columns = np.array([column for row in rows for column in sorted(row)], dtype=np.int32)
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    return sparse.csr_array((np.ones(len(columns)), columns, starts), shape=(len(rows), width))
