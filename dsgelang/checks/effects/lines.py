"""The warnings for lines that have no effect. `symbolic/idle/` finds them."""

from __future__ import annotations

from typing import NamedTuple

from dsgelang.errors import DsgeWarning
from dsgelang.symbolic.idle.finding import IdleLine, Idleness


class _Wording(NamedTuple):
    """The texts may hold the finding's {subject} and {other}."""

    kind: str
    message: str
    remedy: str


_BY_FORESIGHT = "dsgelang simulate MODEL --perfect-foresight"
_WORDINGS = {
    Idleness.DISCOUNT: _Wording(
        "no-effect",
        "The discount factor of '{subject}' has no effect: none of its choices acts on another period, so its "
        "conditions are those of one period.",
        "If so much is meant, remove the line. A choice lasts only through its lag, as in k(-1), or in a cost of "
        "changing a price, p/p(-1). For a price that stays with some probability, as in Calvo's model, write the two "
        "discounted sums of its condition as recursive equations in the model block.",
    ),
    Idleness.COMMITMENT: _Wording(
        "no-effect",
        "Commitment has no effect on '{subject}': its problem has no lead of anything that it chooses.",
        "Choose the variables whose expectations it steers, or remove the option.",
    ),
    Idleness.LUMP_SUM: _Wording(
        "no-effect",
        "The lump sum '{subject}' is nowhere in the problem of '{other}'.",
        "Add it to the budget constraint, or remove it.",
    ),
    Idleness.JUMP_IN_PAYOFF: _Wording(
        "no-effect",
        "The term with {subject} has no slope, so it does not enter the conditions of '{other}'.",
        "First-order conditions cannot weigh a jump, such as a fixed cost. Use a smooth function, or remove the term.",
    ),
    Idleness.BOUND_ON_DROPPED_CONSTRAINT: _Wording(
        "unused-bound",
        "The bound {subject} is not imposed: the model leaves out a constraint that has a lump sum or is implied.",
        "Put the tag on an equation of the model block.",
    ),
    Idleness.MISSPELT_BOUND: _Wording(
        "unused-bound",
        "The tag '{subject}' is only a label, so {other} is not imposed.",
        "Write [mcp = '{other}'].",
    ),
    Idleness.SETTING: _Wording(
        "no-effect",
        "Setting '{subject}' changes nothing: no equation uses it, or any value that is computed from it.",
        "Set a parameter that the equations use.",
    ),
    Idleness.TREND: _Wording(
        "no-effect",
        "The trend '{subject}' has no effect: it is in no equation and no deflator.",
        "Write it into the equations that grow with it, or remove it.",
    ),
    Idleness.PATH_OF_UNUSED_SHOCK: _Wording(
        "no-effect",
        "The path of '{subject}' has no effect: the shock is in no equation.",
        "Add it to its equation, or give the path to another shock.",
    ),
    Idleness.PARAMETER_AMONG_LEVELS: _Wording(
        "no-effect",
        "This line has no effect: '{subject}' is a parameter, and {other} sets only variables and shocks.",
        "Assign it outside the block. To let it change along a path, declare it with varexo.",
    ),
    Idleness.FUTURE_HISTORY: _Wording(
        "unused-start",
        "The value of {subject} has no effect: histval holds the periods up to 0.",
        "Date the last period before the path 0, also for a predetermined variable.",
    ),
    Idleness.NAMES_AFTER_COMMAND: _Wording(
        "no-effect",
        "'{subject}' has no effect here, as {other} takes no names.",
        "If it starts the next statement, write ';' before it. Otherwise remove it.",
    ),
    Idleness.MEASUREMENT_ERROR: _Wording(
        "no-effect",
        "'{subject}' has no effect: '{other}' is a variable, so this is about its measurement error, and it is not "
        "observed.",
        "Add '{other}' to varobs, or name a shock here.",
    ),
    Idleness.CORRELATION: _Wording(
        "no-effect",
        "'{subject}' has no effect, as '{other}' has no variance.",
        "Give '{other}' a standard deviation, or remove the correlation.",
    ),
    Idleness.OBSERVATION_TREND: _Wording(
        "no-effect",
        "The trend of '{subject}' in observation_trends has no effect, as it is not observed.",
        "Add '{subject}' to varobs, or remove the line.",
    ),
    Idleness.FORMULA: _Wording(
        "no-effect",
        "This formula for '{subject}' has no effect: no observable is computed from it.",
        "Observe '{subject}', use it in a formula below, or remove the line.",
    ),
    Idleness.REPLACED_VALUE: _Wording(
        "replaced",
        "This line has no effect: line {other} gives {subject} again, before anything has used it.",
        "Remove one of the two, or mend the name.",
    ),
    Idleness.REPLACED_BLOCK: _Wording(
        "replaced",
        "This {subject} block has no effect: the block on line {other} starts afresh.",
        "Write one block of each kind, and initval before endval.",
    ),
    Idleness.AFTER_LAST_COMMAND: _Wording(
        "no-effect",
        "This {subject} has no effect: it comes after the last command.",
        "Move it above the command that should use it.",
    ),
    Idleness.AFTER_SETUP: _Wording(
        "no-effect",
        "This {subject} block has no effect on the path, which {other} has already set up.",
        "Move it above {other}.",
    ),
    Idleness.WITHOUT_COMMAND: _Wording(
        "no-effect",
        "This {subject} block has no effect: only a command such as {other} reads it, and none follows.",
        "Add that command below it, or remove the block.",
    ),
    Idleness.PATH_IN_SOLUTION: _Wording(
        "unused-path",
        "The path of {subject} plays no part in a perturbation solution, whose responses are to standard deviations.",
        f"To follow it, use: {_BY_FORESIGHT}",
    ),
    Idleness.HISTORY_IN_SOLUTION: _Wording(
        "unused-start",
        "histval plays no part in the decision rules, responses and moments.",
        f"To start a path there, use stoch_simul(periods = ...), forecast, or: {_BY_FORESIGHT}",
    ),
    Idleness.TRANSITION_IN_SOLUTION: _Wording(
        "unused-path",
        "Perturbation is around the steady state of endval. The way there from initval plays no part.",
        f"For that transition, use: {_BY_FORESIGHT}",
    ),
    Idleness.PATH_IN_SIMULATION: _Wording(
        "unused-path",
        "The simulation leaves out the file's path of {subject}.",
        "Add --perfect-foresight, or give it as surprises with --shock NAME=VALUE@PERIOD.",
    ),
    Idleness.HISTORY_IN_SIMULATION: _Wording(
        "unused-start",
        "The simulation starts at the steady state, and not at the values of histval.",
        "Give them with --start NAME=VALUE, or add --perfect-foresight.",
    ),
    Idleness.SIZE_UNDER_FORESIGHT: _Wording(
        "unused-shocks",
        "Under perfect foresight nothing is random, so the standard deviation of {subject} plays no part.",
        "Give a path, as in 'var e; periods 1; values 0.01;', or use stoch_simul.",
    ),
    Idleness.DUMMY_IN_LIKELIHOOD: _Wording(
        "unused-path",
        "Estimation does not use {other} '{subject}': the likelihood and the smoother take no known values of a shock.",
        "Take its effect out of the data, or leave the periods that it marks as gaps.",
    ),
    Idleness.HISTORY_IN_LIKELIHOOD: _Wording(
        "unused-start",
        "Estimation does not use histval: the filter starts from a distribution around the steady state.",
        "If it is for a forecast or a path, move the block below the estimation.",
    ),
}


def of_idle_line(line: IdleLine) -> DsgeWarning:
    wording = _WORDINGS[line.reason]
    message = wording.message.format(subject=line.subject, other=line.other)
    remedy = wording.remedy.format(subject=line.subject, other=line.other)
    return DsgeWarning(wording.kind, message, line.place, remedy)
