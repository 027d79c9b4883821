"""Whether this machine can compile a likelihood, and keep what it compiles."""

from __future__ import annotations

from dsgelang import cache
from dsgelang.codegen.build import CompilerError, compiler
from dsgelang.errors import warn


def check_compiler_and_cache() -> list[str]:
    """Warn, or return a sentence that names both."""
    folder = cache.folder()
    try:
        command = compiler()
    except CompilerError as error:
        message = f"{error.message} Solving needs none; estimation falls back on NumPy, which is many times slower."
        warn(error.kind, message, remedy=error.remedy)
        return []
    return [f"The C compiler is '{' '.join(command)}', and the cache is in {folder}."]
