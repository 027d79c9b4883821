"""Shocks that are counted together in variance shares and historical decompositions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError, listing, nearest
from dsgelang.filters.decomposition import OTHER_PARTS
from dsgelang.solve.linear.first_order import FirstOrder


@dataclass(frozen=True)
class ShockGroups:
    """`membership` is all the model's shocks x groups, with a 1 where the shock is in the group."""

    names: list[str]
    membership: Array


def group_shocks(
    solution: FirstOrder, active: Sequence[str], groups: Mapping[str, Iterable[str]] | None
) -> ShockGroups:
    """Each of the `active` shocks ends in one group: one that is in none stands alone.

    By default the groups are the file's; without any, the news shocks are one group.
    """
    news = [name for name in active if name in solution.news]
    if groups is None:
        groups = solution.system.spec.shock_groups
        if not groups and len(news) > 1:
            groups = {"news": news}
    members = {str(name): _members(str(name), listed, solution.shocks, news) for name, listed in groups.items()}

    for shock in active:
        homes = [name for name, listed in members.items() if shock in listed]
        if len(homes) > 1:
            message = f"'{shock}' is in the groups {listing(homes)}, so their parts would not add up."
            raise InputError("option", message, remedy="Put each shock in one group.")
        if not homes:
            own_group = f"{shock} (alone)" if shock in members else shock
            members[own_group] = [shock]

    membership = np.zeros((len(solution.shocks), len(members)))
    for column, listed in enumerate(members.values()):
        membership[:, column] = [shock in listed for shock in solution.shocks]
    return ShockGroups(list(members), membership)


def _members(group: str, listed: Iterable[str], shocks: Sequence[str], news: Sequence[str]) -> list[str]:
    """The word `news` stands for all news shocks, unless a shock has that name."""
    if group in OTHER_PARTS:
        raise InputError("option", f"A group cannot be called '{group}'.", remedy="Give it another name.")
    if isinstance(listed, str):
        listed = [listed]
    members = []
    for name in listed:
        if name in shocks:
            members.append(name)
        elif name == "news" and news:
            members.extend(news)
        else:
            remedy = nearest(str(name), shocks) or f"The shocks are {listing(shocks, 30)}."
            raise InputError("option", f"The group '{group}' holds '{name}', which is not a shock.", remedy=remedy)
    return members
