"""What a model must have before it can be solved: one equation for each variable, and a value for each parameter."""

from __future__ import annotations

from collections.abc import Iterable

from dsgelang.errors import InputError, listing, raise_all
from dsgelang.language.calibration import Calibration
from dsgelang.language.quantities import Correlation, StandardDeviation
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Expr, Name, names


def require_square(spec: ModelSpec) -> None:
    if not spec.equations:
        remedy = "Write its equations between 'model;' and 'end;'."
        raise InputError("no-model", f"{spec.path.name} has no model block.", spec.place, remedy)
    for other in ("static", "dynamic"):
        count = sum(other not in each.tags for each in spec.equations)
        if count != len(spec.variables):
            message = f"The model has {count} equations for {len(spec.variables)} variables."
            raise InputError("equation-count", message, spec.place, "Give it one equation for each variable.")


def require_values(spec: ModelSpec, calibration: Calibration) -> None:
    """Refuse a model that uses a parameter or standard deviation that has no value, and gets none from a target."""
    calibrated = [target.label for target in spec.targets]
    have = {*calibration.values, *calibrated}
    for follower in calibration.followers(calibrated):
        if follower.inputs <= have:
            have.add(follower.quantity)
    wanted: dict[str, Name] = {}

    def note(expressions: Iterable[Expr]) -> None:
        pending = list(expressions)
        while pending:
            for node in names(pending.pop(0)):
                if node.name in locals_:
                    pending.append(locals_.pop(node.name))
                elif node.name in parameters and node.name not in have:
                    wanted.setdefault(node.name, node)

    parameters, locals_ = set(spec.parameters), dict[str, Expr]()
    for each in spec.steady_state_model:
        note([each.value])
        have.add(each.name)
    locals_ = {each.name: each.value for each in spec.locals}
    note(each.residual for each in (*spec.equations, *(target.equation for target in spec.targets)))
    failed = [
        name
        for name in calibration.why_unset
        if name in wanted or (isinstance(name, StandardDeviation | Correlation) and name not in have)
    ]
    errors = list({str(calibration.why_unset[name]): calibration.why_unset[name] for name in failed}.values())
    if never := [node for name, node in wanted.items() if name not in failed]:
        first, many = never[0].name, len(never) > 1
        message = f"The parameter{'s' * many} {listing(n.name for n in never)} {'have' if many else 'has'} no value."
        remedy = f"Write '{first} = VALUE;' after its declaration, or pass --set {first}=VALUE."
        errors.append(InputError("unset-parameter", message, never[0].place, remedy))
    raise_all(errors)
