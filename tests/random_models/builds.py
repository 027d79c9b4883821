"""The kernels are compiled for each model's sizes, so a fault may show in one shape and at one vector width only."""

import os
import subprocess

from dsgelang.codegen.build import compiler

WIDTHS = (1, 2, 4, 8)
NO_WARNINGS = "-Wall -Wextra -Werror"
SANITIZER = "-fsanitize=undefined,bounds-strict -fno-sanitize-recover=all"
ADDRESS_SANITIZER = "-fsanitize=address"
# Python's own tuples and integers end in an array of length 1, past which bounds-strict would stop Cython's helpers.
LIMITED_API = "-DPy_LIMITED_API=0x030B0000 -DCYTHON_LIMITED_API=1"
# -Og compiles several times faster than -O2, and still lets the assertions see how large the arrays are.
CHECKED = f"{SANITIZER} -UNDEBUG -Og {NO_WARNINGS} {LIMITED_API}"


def width_flags(width):
    # GCC notes that a vector wider than the processor's is passed in another way, which no inlined function minds.
    return f"-DDSGELANG_LANES={width} -Wno-psabi"


def address_environment():
    """What Python must be started with to load code under the address sanitizer. Empty if the compiler has none."""
    libraries = []
    for name in ("libasan.so", "libstdc++.so.6"):
        found = subprocess.run([*compiler(), f"-print-file-name={name}"], capture_output=True, text=True)
        libraries.append(found.stdout.strip())
    if not all(map(os.path.isabs, libraries)):
        return {}
    options = "detect_leaks=0:malloc_context_size=0:quarantine_size_mb=16"
    return {"LD_PRELOAD": " ".join(libraries), "ASAN_OPTIONS": options}
