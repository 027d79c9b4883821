"""Plain numbers from the files that MATLAB code loads."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from dsgelang.language import limits


def load_numbers(path: Path) -> tuple[Path, bytes, dict[str, list[float]]] | None:
    """A `.mat` file, its contents, and its scalars and vectors, with fields named `struct.field`; or None."""
    from scipy.io import loadmat

    try:
        file = next((each for each in (path.with_name(f"{path.name}.mat"), path) if each.is_file()), None)
        if file is None or file.stat().st_size > 10 * limits.FILE_BYTES:
            return None
        return file, file.read_bytes(), dict(_flatten(loadmat(file, simplify_cells=True), ""))
    except Exception:  # SciPy raises many kinds on a foreign file; the caller names the line as skipped
        return None


def _flatten(contents: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, list[float]]]:
    import numpy as np

    for name, value in contents.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{name}.")
        elif isinstance(value, int | float | np.ndarray) and np.ndim(value) < 2:
            items = np.atleast_1d(value)
            if items.dtype.kind in "iuf" and items.size:
                yield prefix + name, items.astype(float).tolist()
