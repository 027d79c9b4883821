"""dsgelang: a language for DSGE models and its compiler.

    model = dsgelang.load("knowledge_capital")
    solution = model.solve()
    fit = model.estimate()

The names in `__all__` are the public interface. Every submodule is private.
"""

from __future__ import annotations

import importlib
import os
from typing import TYPE_CHECKING

from dsgelang.errors import DsgeError, DsgeWarning, InputError, NoSolutionError
from dsgelang.version import VERSION as __version__

if TYPE_CHECKING:
    from dsgelang.api.analysis import Analysis
    from dsgelang.api.cycle_facts import CycleFacts, cycle_facts
    from dsgelang.api.fit import Fit
    from dsgelang.api.loading import load, load_fit
    from dsgelang.api.model import Model
    from dsgelang.api.posterior import Posterior
    from dsgelang.api.recovery import Recovery
    from dsgelang.api.run import RunResult, run
    from dsgelang.api.solution import Solution
    from dsgelang.api.var_fit import VarFit
    from dsgelang.api.var_model import VarModel

# Each name is imported when first used, so that the command line starts at once.
_HOMES = {
    "Analysis": "api.analysis",
    "CycleFacts": "api.cycle_facts",
    "Fit": "api.fit",
    "Model": "api.model",
    "Posterior": "api.posterior",
    "Recovery": "api.recovery",
    "RunResult": "api.run",
    "Solution": "api.solution",
    "VarFit": "api.var_fit",
    "VarModel": "api.var_model",
    "cycle_facts": "api.cycle_facts",
    "load": "api.loading",
    "load_fit": "api.loading",
    "run": "api.run",
}
__all__ = [
    "Analysis",
    "CycleFacts",
    "DsgeError",
    "DsgeWarning",
    "Fit",
    "InputError",
    "Model",
    "NoSolutionError",
    "Posterior",
    "Recovery",
    "RunResult",
    "Solution",
    "VarFit",
    "VarModel",
    "__version__",
    "cycle_facts",
    "load",
    "load_fit",
    "run",
]

# In a checkout, codegen/ and models/ lie beside this package; only a wheel puts them inside it.
if not os.path.isdir(os.path.join(__path__[0], "codegen")):
    __path__.append(os.path.dirname(__path__[0]))


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'dsgelang' has no attribute '{name}'")
    return getattr(importlib.import_module(f"dsgelang.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
