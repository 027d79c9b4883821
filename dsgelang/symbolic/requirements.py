"""What a model must have before it can be solved: one equation for each variable, and a value for each parameter."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Mapping, Set

from dsgelang.errors import InputError, listing, raise_all
from dsgelang.language.calibration import Calibration
from dsgelang.language.quantities import Correlation, Quantity, StandardDeviation
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Expr, Name, names


def require_square(spec: ModelSpec) -> None:
    if not spec.equations:
        remedy = "Write its equations between 'model;' and 'end;'."
        raise InputError("no-model", f"{spec.path.name} has no model block.", spec.place, remedy)
    for left_out in ("static", "dynamic"):
        count = sum(left_out not in each.tags for each in spec.equations)
        if count != len(spec.variables):
            message = f"The model has {count} equations for {len(spec.variables)} variables."
            raise InputError("equation-count", message, spec.place, "Give it one equation for each variable.")


def require_values(spec: ModelSpec, calibration: Calibration) -> None:
    """Refuse a model that uses a parameter or standard deviation that has no value, and gets none from a target."""
    if not calibration.why_unset and all(name in calibration.values for name in spec.parameters):
        return
    calibrated = [target.label for target in spec.targets]
    have = {*calibration.values, *calibrated}
    if calibration.steady_state_code:
        have.update(calibration.steady_state_code.sets)
    for follower in calibration.followers(calibrated):
        if follower.inputs <= have:
            have.add(follower.quantity)

    unset: dict[str, Name] = {}
    for assignment in spec.steady_state_model:
        for node in _unset_parameters([assignment.value], {}, spec, have):
            unset.setdefault(node.name, node)
        have.add(assignment.name)
    equations = [*spec.equations, *(target.equation for target in spec.targets)]
    definitions = {each.name: each.value for each in spec.locals}
    for node in _unset_parameters([each.residual for each in equations], definitions, spec, have):
        unset.setdefault(node.name, node)

    # Where a line that should have set a value failed, its own error says more. One error may explain many values.
    errors: dict[str, InputError] = {}
    for quantity, error in calibration.why_unset.items():
        is_unset_moment = isinstance(quantity, StandardDeviation | Correlation) and quantity not in have
        if quantity in unset or is_unset_moment:
            errors[str(error)] = error
    mistakes = list(errors.values())
    never_set = [node for name, node in unset.items() if name not in calibration.why_unset]
    if never_set:
        mistakes.append(_never_set(never_set))
    raise_all(mistakes)


def _unset_parameters(
    expressions: Iterable[Expr], definitions: Mapping[str, Expr], spec: ModelSpec, have: Set[Quantity]
) -> list[Name]:
    """Each use of a parameter without a value, in the expressions and then in the definitions that they lead to."""
    unread = dict(definitions)
    pending = deque(expressions)
    found = []
    while pending:
        for node in names(pending.popleft()):
            if node.name in unread:
                pending.append(unread.pop(node.name))
            elif node.name not in have and _is_parameter(node.name, spec):
                found.append(node)
    return found


def _is_parameter(name: str, spec: ModelSpec) -> bool:
    return name in spec.declarations and spec.declarations[name].kind == "parameter"


def _never_set(parameters: list[Name]) -> InputError:
    first = parameters[0]
    if len(parameters) == 1:
        message = f"The parameter {first.name} has no value."
    else:
        message = f"The parameters {listing(each.name for each in parameters)} have no value."
    remedy = f"Write '{first.name} = VALUE;' after its declaration, or pass --set {first.name}=VALUE."
    return InputError("unset-parameter", message, first.place, remedy)
