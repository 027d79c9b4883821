"""Explains why a model has no steady state, or no derivatives at it."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from dsgelang.checks.model.dependence import dependence
from dsgelang.checks.model.terms import linear_terms
from dsgelang.checks.model.unmatched import incidence
from dsgelang.checks.remedies import parameters, signs, trials
from dsgelang.checks.steady import by_hand, processes
from dsgelang.checks.steady.domain import first_fault, with_locals
from dsgelang.checks.wording import indented, label, labels, number, quoted, sentence, show
from dsgelang.errors import NoSolutionError, listing
from dsgelang.language.calibration import Calibration
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.syntax.tree import Call, Equation, Expr, Name, names, walk
from dsgelang.solve.steady.blocks import Attempt, PlanRunner
from dsgelang.solve.steady.search import SteadyStateError, starting_values
from dsgelang.symbolic.algebra.inline import constant_locals
from dsgelang.symbolic.steady.plan import StaticModel
from dsgelang.symbolic.steady.steps import Closed
from dsgelang.symbolic.steady.triangular import triangular_blocks
from dsgelang.symbolic.system import System

_GUESS = "If a steady state exists, give guesses near it in an initval block."


def explain_steady_state(
    written: CalibratedModel, system: System, error: SteadyStateError, suspects: Collection[str]
) -> NoSolutionError:
    static, spec = system.static, system.spec
    if undefined := by_hand.explain_order(static, written.calibration):
        return undefined
    is_by_hand = bool(static.by_hand.intersection(spec.variables))
    best = min(error.attempts, key=lambda each: (not np.isfinite(each.residuals).all(), len(each.violated())))
    if found := processes.explain_drift(spec, written.calibration, whole_model=False) or processes.explain_mean_zero(
        written, spec
    ):
        return found
    if is_by_hand:
        return by_hand.explain_by_hand(static, written.calibration, best)
    return processes.explain_drift(spec, written.calibration) or _no_steady_state(written, system, best, suspects)


def explain_constants(system: System, calibration: Calibration) -> SteadyStateError | None:
    """The error if the parameters alone put a part of an equation outside its domain."""
    spec = system.spec
    computed = system.static.by_hand.union(system.static.unknowns)
    point = with_locals(spec, {name: value for name, value in calibration.parameters.items() if name not in computed})
    parts = [(f"the local '{each.name}'", each.value) for each in constant_locals(spec)]
    parts += [(label(each), each.residual) for each in system.static.equations]
    for where, expr in parts:
        if fault := first_fault([expr], point):
            inputs = [node.name for node in names(fault.culprit)]
            remedy = f"Change {quoted(inputs)}, or write the limiting case out." if inputs else "Mend the expression."
            message = f"{sentence(where)} is undefined: {fault.describe(point)}."
            return SteadyStateError("domain", message, fault.call.place, remedy)
        for node in names(expr):
            if math.isinf(point.get(node.name, 0)) and node.name in spec.parameters:
                message = f"The parameter '{node.name}' is infinite."
                return SteadyStateError("domain", message, node.place, "Look for a division by zero in its value.")
    return None


def _no_steady_state(
    written: CalibratedModel, system: System, best: Attempt, suspects: Collection[str]
) -> SteadyStateError:
    static, spec = system.static, system.spec
    calibration = written.calibration
    plan = static.derived_plan(calibration.guesses)
    guesses = {name: value for name, value in calibration.guesses.items() if value}
    start = starting_values(static, calibration.with_guesses(guesses), 0.0 if spec.linear else 1.0)
    derived = PlanRunner(static, plan).solve(start, effort=1)
    cause, guilty = _contradiction(system, best) or _failed_step(system, derived) or _nearest_miss(system, best)
    variants = trials.Variants(system, calibration, plan, static.named(start))
    weights = dict.fromkeys(parameters.free_parameters(spec, calibration, guilty), 0.7) | dict.fromkeys(suspects, 0.1)
    moves = parameters.find_moves(
        spec, calibration, parameters.free_parameters(spec, calibration, static.equations), variants.solves, weights
    )
    cures = [f"set {each}" for each in moves if each.is_likely]
    if not cures:
        cures = [*map(signs.describe, signs.cures(written, guilty, guesses)), *(f"set {each}" for each in moves)]
    remedy = f"Check {labels(guilty)}. " * bool(guilty) + _GUESS
    if len(cures) == 1:
        remedy = f"The model solves if you {cures[0]}" + "." * (not cures[0].endswith(";"))
    elif cures:
        remedy = f"Each of these alone gives a model that solves; take the one that fits.{indented(cures)}"
    place = guilty[0].place if guilty else spec.place
    return SteadyStateError("steady-state", f"No steady state was found.\n  {cause}", place, remedy)


def _contradiction(system: System, attempt: Attempt) -> tuple[str, list[Equation]] | None:
    """Equations that, without time, restrict the same combination of variables in different ways."""
    static, point = system.static, system.static.named(attempt.values)
    is_sane = all(not point[name] or 1e-6 < abs(point[name]) < 1e6 for name in static.unknowns)
    if static.spec.targets or not np.isfinite(attempt.residuals).all() or not (is_sane or static.spec.linear):
        return None
    terms = linear_terms(static.spec, static.equations, point)
    found = dependence(terms, len(static.equations), static.spec.variables, z=1)
    if not set(found.rows) & set(attempt.violated()) or len(found.rows) > 6:
        return None
    guilty = [static.equations[row] for row in found.rows]
    verb = "contradict one another" if len(guilty) > 1 else "cannot hold"
    cause = f"With every variable constant, {labels(guilty)} {verb}, and nothing determines {quoted(found.variables)}:"
    return cause + by_hand.violations(static, attempt, found.rows), guilty


def _failed_step(system: System, attempt: Attempt) -> tuple[str, list[Equation]] | None:
    """The first closed form that is undefined, or the first block in which Newton's method is stuck."""
    static = system.static
    point = with_locals(static.spec, static.named(attempt.values))
    stuck = None if attempt.stuck is None else attempt.plan.blocks[attempt.stuck]
    known = {name: value for name, value in point.items() if name not in static.unknowns}
    origins: dict[str, int] = {}
    for step in attempt.plan.steps:
        pairs = [(step.name, step.origin)] if isinstance(step, Closed) else zip(step.names, step.origins, strict=False)
        solved = dict(pairs)
        if step is stuck or not all(math.isfinite(point[name]) for name in solved):
            forms = [step.value] if isinstance(step, Closed) else step.residuals
            return _stuck(static, solved, forms, known, origins)
        known |= {name: point[name] for name in solved}
        origins |= solved
    return None


def _stuck(
    static: StaticModel,
    solved: Mapping[str, int],
    forms: Sequence[Expr],
    known: trials.Point,
    origins: Mapping[str, int],
) -> tuple[str, list[Equation]]:
    """`forms` give the unknowns in `solved` from the `known` values. `origins` are the rows that gave those."""
    rows = [row for row in range(len(static.equations)) if row not in origins.values()]
    unknowns = [name for name in static.unknowns if name not in known]
    groups = triangular_blocks(incidence((static.equations[row] for row in rows), unknowns), len(unknowns))
    group = next((each for each in groups if solved.keys() & {unknowns[j] for j in each[1]}), None)
    block = [static.equations[row] for row in (sorted(rows[i] for i in group[0]) if group else solved.values())]
    cause = f"No values of {quoted([unknowns[j] for j in group[1]] if group else solved)} meet {labels(block)}"
    own = first_fault([each.residual for each in block], known)
    fault = own or first_fault(forms, known)
    used = [fault.culprit] if fault else forms
    inputs = list(dict.fromkeys(node.name for each in used for node in names(each) if node.name in origins))
    inputs = sorted((name for name in inputs if known[name] or fault), key=lambda name: known[name] > 0)
    if inputs:
        cause += ", given " + listing(
            (f"{n} = {number(known[n])} from {label(static.equations[origins[n]])}" for n in inputs), 3
        )
    if fault:
        cause += f".\n  {'There' if own else 'In solving them'}, {fault.describe(known)}"
    feeding = [static.equations[origins[name]] for name in inputs if fault or known[name] < 0]
    return f"{cause}.", [*feeding, *block]


def _nearest_miss(system: System, attempt: Attempt) -> tuple[str, list[Equation]]:
    rows = attempt.violated()
    cause = f"The best candidate violates these equations:{by_hand.violations(system.static, attempt, rows)}"
    return cause, [system.static.equations[row] for row in rows]


def explain_derivative(system: System, steady: Attempt, error: NoSolutionError) -> NoSolutionError:
    """Names the power or root of zero that has no slope."""
    point = with_locals(system.spec, system.static.named(steady.values))
    equations: Sequence[Equation] = system.static.equations
    for equation in equations:
        for node in walk(equation.residual):
            if (
                isinstance(node, Call)
                and node.function == "^"
                and node.arguments[0] == Name("e")
                and not point.get("e")
            ):
                message = f"In {show(node)}, 'e' is the model's own, which is 0, and not Euler's number."
                return NoSolutionError(error.kind, message, node.place, f"Write exp({show(node.arguments[1])}).")
        if fault := first_fault([equation.residual], point, slopes=True):
            message = f"At the steady state, {label(equation)} has no finite derivative: {fault.describe(point)}."
            inputs = quoted(node.name for node in names(fault.culprit))
            remedy = f"If {inputs} should not be zero, check what determines it, or give a guess in an initval block."
            return NoSolutionError(error.kind, message, fault.call.place or equation.place, remedy)
    return error
