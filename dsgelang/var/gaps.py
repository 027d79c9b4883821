"""VARs and filters need every series in every period."""

from __future__ import annotations

import numpy as np

from dsgelang.data.observe import Observed
from dsgelang.errors import InputError, listing, warn


def without_gaps(observed: Observed) -> Observed:
    """Incomplete periods at the ends are dropped with a warning; any in between are an error."""
    frame = observed.frame
    complete = np.flatnonzero(frame.notna().all(axis=1))
    kept = observed.cut(slice(complete[0], complete[-1] + 1)) if len(complete) else observed
    inner = kept.frame
    gaps = inner.isna()
    if gaps.any(axis=None):
        names = inner.columns[gaps.any()]
        dates = inner.index[gaps.any(axis=1)]
        message = f"Every series is needed in every period, but there is no {listing(names)} in {listing(dates, 4)}."
        raise InputError("data-missing", message, remedy="Fill the gaps, or choose a sample without them.")
    if len(inner) == len(frame):
        return observed
    lacking = listing(frame.columns[frame.isna().any()])
    note = f"The sample is cut to {inner.index[0]} to {inner.index[-1]}, for lack of {lacking} beyond that."
    warn("data-missing", note, remedy="State that sample to confirm it.")
    return kept.noting(note)
