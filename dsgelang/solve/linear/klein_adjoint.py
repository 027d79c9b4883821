"""Reverse-mode derivatives of Klein's solution by the entries of the Jacobian.

Let Z = [transition, impact], with rows Z_s for the states and Z_f for the forward variables, and let T_f be those rows
of the transition. With R = `Jacobian.response` and phi = -R^-1 lead, differentiating the model gives

    dZ = phi dT_f Z_s - R^-1 (dlead T_f Z_s + dcurrent Z + [dlag, dshock]),

which is a Stein equation in dT_f. This is the NumPy twin of codegen/kernels/solution/rules_adjoint.h.
"""

from __future__ import annotations

import numpy as np

from dsgelang.arrays import Array
from dsgelang.solve.linear.klein import Jacobian, Rules
from dsgelang.solve.linear.lyapunov import solve_stein


def jacobian_adjoint(jacobian: Jacobian, rules: Rules, rules_bar: Array) -> Array:
    """From a function's derivatives by [transition, impact] to those by [lag, current, lead, shock]."""
    states = list(jacobian.states)
    forward = list(jacobian.forward)
    z = np.hstack([rules.transition, rules.impact])
    response = jacobian.response(rules.transition)
    phi = -np.linalg.solve(response, jacobian.lead).astype(float)

    through_expectations = solve_stein(phi[forward].T, rules.transition[states], phi.T @ rules_bar @ z[states].T)
    total_bar = rules_bar.copy()
    total_bar[forward, : len(states)] += through_expectations
    equations_bar = -np.linalg.solve(response.T, total_bar)

    lag_bar, shock_bar = np.hsplit(equations_bar, [len(states)])
    current_bar = equations_bar @ z.T
    lead_bar = equations_bar @ (rules.transition[forward] @ z[states]).T
    return np.hstack([lag_bar, current_bar, lead_bar, shock_bar])
