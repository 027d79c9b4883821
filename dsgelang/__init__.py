"""dsgelang: a language for DSGE models and its compiler.

    model = dsgelang.load("knowledge_capital")
    solution = model.solve()
    fit = model.estimate()

The names in `__all__` are the public interface. Every submodule is private.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from dsgelang.errors import DsgeError, DsgeWarning, InputError, NoSolutionError
from dsgelang.version import VERSION as __version__

if TYPE_CHECKING:
    from dsgelang.api.estimation import load_fit
    from dsgelang.api.fit import Fit
    from dsgelang.api.loading import load
    from dsgelang.api.model import Model
    from dsgelang.api.solution import Solution
    from dsgelang.inference.posterior import Posterior

# Each name is imported when first used, so that the command line starts at once.
_HOMES = {
    "Fit": "api.fit",
    "Model": "api.model",
    "Posterior": "inference.posterior",
    "Solution": "api.solution",
    "load": "api.loading",
    "load_fit": "api.estimation",
}
__all__ = [
    "DsgeError",
    "DsgeWarning",
    "Fit",
    "InputError",
    "Model",
    "NoSolutionError",
    "Posterior",
    "Solution",
    "__version__",
    "load",
    "load_fit",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dsgelang' has no attribute '{name}'")
    return getattr(importlib.import_module(f"dsgelang.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
