"""Explains a shock that is used as a level, such as a world price, though its steady state is zero."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from dsgelang.checks.points import Point, value_at
from dsgelang.checks.remedies.trials import try_solving, while_time_lasts
from dsgelang.checks.steady.domain import first_fault
from dsgelang.checks.steady.mean_zero import changed_lines, with_exp
from dsgelang.checks.steady.processes import constants_of, own_processes, some_point
from dsgelang.checks.wording import indented, label, quoted, show
from dsgelang.errors import NoSolutionError
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.syntax.tree import Call, Equation, Expr, Name, names, walk
from dsgelang.symbolic.algebra.inline import dynamic_equations

_SECONDS = 1.5
_HOLDS = 1e-12


@dataclass(frozen=True)
class _ShockAsLevel:
    """The `part` of an `equation` is zero because the `shock` is, or, if the mistake `is_certain`, has no value."""

    shock: Name
    equation: Equation
    part: Expr
    is_certain: bool = False


def explain_shock_as_level(written: CalibratedModel, stationary: CalibratedModel) -> NoSolutionError | None:
    """The error if such a use is certain to be a mistake, or if the model solves once the shock has a level."""
    if stationary.spec.linear:
        return None
    uses = sorted(_uses_as_level(stationary), key=lambda use: not use.is_certain)
    groups = [[use] for use in uses]
    if len(uses) > 1:
        groups.append(uses)
    for chosen in while_time_lasts(groups, _SECONDS):
        mended = with_exp(written.spec, {use.shock.name for use in chosen})
        if try_solving(replace(written, spec=mended)):
            return _error(chosen, changed_lines(written.spec, mended))
    return _error(uses[:1], []) if uses and uses[0].is_certain else None


def _uses_as_level(stationary: CalibratedModel) -> Iterator[_ShockAsLevel]:
    """The first such use of each shock that has no level."""
    spec = stationary.spec
    constants = constants_of(stationary)
    point = some_point(stationary)
    # x = 0.8*x(-1) + 0.2*e takes x to the level of e.
    adjusting = [each for each in own_processes(spec) if each.residual(constants, level=0) == 0]
    seen = set()
    for equation in dynamic_equations(spec):
        for shock in names(equation.residual):
            if shock.name not in spec.shocks or constants[shock.name] or shock.name in seen:
                continue
            use = _use_in(equation, shock, constants, point)
            for process in adjusting:
                at_one = {**constants, shock.name: 1.0}
                if process.equation == equation and abs(process.residual(at_one, level=1)) < _HOLDS:
                    use = use or _ShockAsLevel(shock, equation, Name(process.name))
            if use:
                seen.add(shock.name)
                yield use


def _use_in(equation: Equation, shock: Name, constants: Point, point: Point) -> _ShockAsLevel | None:
    if shock.name == "e" and any(_is_power_of(node, shock) for node in walk(equation.residual)):
        return None  # Euler's number is meant.
    at_one = {**point, shock.name: 1.0}
    fault = first_fault([equation.residual], constants, slopes=True)
    if fault and fault.value == 0 and value_at(fault.culprit, at_one) != 0:
        return _ShockAsLevel(shock, equation, fault.call, is_certain=True)
    for side, other in ((equation.right, equation.left), (equation.left, equation.right)):
        is_innovation = _is_law_of_motion(other, constants)
        if not is_innovation and value_at(side, point) == 0 and value_at(side, at_one) != 0:
            return _ShockAsLevel(shock, equation, other)
    return None


def _is_power_of(node: Expr, base: Name) -> bool:
    return isinstance(node, Call) and node.function == "^" and node.arguments[0] == base


def _is_law_of_motion(side: Expr, constants: Point) -> bool:
    """Whether it is like x - rho*x(-1), or log(x) or x - 1, which a shock with mean zero is meant to equal."""
    variables = [node for node in names(side) if node.name not in constants]
    has_two_dates = len(set(variables)) > len({node.name for node in variables})
    return has_two_dates or value_at(side, {**constants, **{node.name: 1.0 for node in variables}}) == 0


def _error(uses: Sequence[_ShockAsLevel], lines: Sequence[str]) -> NoSolutionError:
    use = uses[0]
    name = use.shock.name
    message = f"The shock '{name}' is zero in the steady state, but {label(use.equation)} uses it as a level"
    if use.is_certain:
        message += f", in {show(use.part)}."
    else:
        message += f", which makes {show(use.part)} zero too."
    if len(uses) > 1:
        message += f" The same goes for {quoted(each.shock.name for each in uses[1:])}."
    remedy = f"Either give it its level, as in 'initval; {name} = 1; end;', or write exp({name}) for the level."
    if lines:
        remedy += f" The model solves with:{indented(lines)}"
    return NoSolutionError("mean-zero", message, use.shock.place, remedy)
