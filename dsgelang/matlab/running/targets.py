"""The left of an assignment."""

from __future__ import annotations

import math

from dsgelang.errors import Place
from dsgelang.matlab.call import UnknownValueError
from dsgelang.matlab.operations import indexing
from dsgelang.matlab.operations.assignment import PathStep, assigned, is_owned
from dsgelang.matlab.operations.grids import EMPTY
from dsgelang.matlab.running.expressions import ExpressionCompiler
from dsgelang.matlab.running.frame import Frame, Link
from dsgelang.matlab.running.machine import HostCallee, Machine, SharedLink
from dsgelang.matlab.syntax import tree
from dsgelang.matlab.syntax.tree import Access
from dsgelang.matlab.values import CellArray, MatlabError, StructArray, Unknown, Value, shape_of


class AssignedPart:
    """A variable, or the part of one that subscripts name."""

    def __init__(self, term: tree.NameUse, compiler: ExpressionCompiler, machine: Machine, place: Place) -> None:
        self.name = term.name
        self._subscripts = [(each.access, compiler.arguments(each.arguments)) for each in term.subscripts]
        self._has_end = any(isinstance(each, tree.EndIndex) for each in tree.subterms(term))
        self._machine = machine
        self._allowance = machine.allowance
        self._place = place

    def path(self, frame: Frame) -> list[PathStep]:
        self._allowance.steps -= 1000 * len(self._subscripts)
        path: list[PathStep] = []
        for access, arguments in self._subscripts:
            indexed = None
            if self._has_end and access is not Access.FIELD:
                indexed = self._present(frame, path)
            indices = arguments(frame, indexed)
            for index in indices:
                if type(index) is Unknown:
                    raise UnknownValueError(index.reason)
            path.append(PathStep(access, indices))
        return path

    def paths(self, frame: Frame) -> list[list[PathStep]]:
        """Within brackets, `c{1:3}` and `s.name` of a struct array each take several outputs."""
        path = self.path(frame)
        if path and path[-1].access is Access.BRACES:
            return self._one_for_each(frame, path[:-1], path[-1], [])
        if len(path) > 1 and path[-1].access is Access.FIELD and path[-2].access is Access.PARENTHESES:
            return self._one_for_each(frame, path[:-2], path[-2], path[-1:])
        if path and path[-1].access is Access.FIELD and isinstance(self._present(frame, path[:-1]), StructArray):
            return self._one_for_each(frame, path[:-1], PathStep(Access.PARENTHESES, [":"]), path[-1:])
        return [path]

    def _one_for_each(
        self, frame: Frame, before: list[PathStep], step: PathStep, after: list[PathStep]
    ) -> list[list[PathStep]]:
        shape = indexing.folded(shape_of(self._present(frame, before)), max(len(step.indices), 1))
        axes = [indexing.positions(each, n, self._allowance) for each, n in zip(step.indices, shape, strict=False)]
        self._allowance.reserve(100 * math.prod(axis.size for axis in axes))
        elements: list[list[Value]] = [[]]
        for axis in axes:
            elements = [[*earlier, float(position + 1)] for position in axis for earlier in elements]
        return [[*before, PathStep(step.access, indices), *after] for indices in elements]

    def _present(self, frame: Frame, path: list[PathStep]) -> Value:
        """What is at the end of a path now, or `[]` if there is nothing yet."""
        value = frame.read(self.name)
        if value is None:
            return EMPTY
        try:
            for access, indices in path:
                if isinstance(value, Unknown):
                    break
                if access is Access.FIELD:
                    value = indexing.field_values(value, indexing.field_name(indices[0]), self._allowance)[0]
                elif access is Access.BRACES:
                    value = indexing.contents(value, indices, self._allowance)[0]
                else:
                    value = indexing.select(value, indices, self._allowance)
        except (MatlabError, IndexError):
            return EMPTY
        return value

    def put(self, frame: Frame, path: list[PathStep], value: Value | None) -> None:
        """A value of None deletes."""
        name = self.name
        link = frame.links.get(name)
        if isinstance(link, SharedLink) and path and value is not None:
            unknown = self._machine.first_unknown([value])
            if unknown is not None:
                self._tell_host(frame, path, unknown)
                return
        if not path:
            assert value is not None
            frame.write(name, value, self._place)
        elif link is None:
            variables = frame.variables
            owned = name in variables and is_owned(variables, name)
            variables[name] = assigned(variables.get(name, EMPTY), path, value, owned, self._allowance)
        else:
            owned = type(link) is Link and is_owned(vars(link), "value")
            link.write(assigned(link.read(), path, value, owned, self._allowance), self._place)

    def _tell_host(self, frame: Frame, path: list[PathStep], unknown: Unknown) -> None:
        """Of all that the host keeps, only single parameters can be unknown."""
        setter = self._machine.finder.find("set_param_value", {})
        accesses = [step.access for step in path]
        is_entry = self.name == "M_" and accesses == [Access.FIELD, Access.PARENTHESES]
        if is_entry and indexing.field_name(path[0].indices[0]) == "params":
            names = self._present(frame, [PathStep(Access.FIELD, ["param_names"]), path[1]])
            if isinstance(setter, HostCallee) and setter.builtin.takes_unknown and isinstance(names, CellArray):
                for name in names.flat():
                    setter.invoke([name, unknown], 0, self._place)
                return
        raise UnknownValueError(unknown.reason)
