"""How the estimation that is asked for differs from the saved run that it would resume."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from dsgelang.errors import InputError, listing, warn
from dsgelang.files import checksums
from dsgelang.inference.runs.saved_run import DATA, MODEL, Record, SavedRun, as_json, copies_of, versions

_TEXT = "the model's text"
_QUOTED_CHARACTERS = 60
_MOST_FILES = 4


def require_same(saved: SavedRun, record: Record) -> None:
    changed = [
        *_differences(saved.options, as_json(record.options)),
        *_differences(saved.settings, as_json(record.settings)),
        *_differences(saved.defines, as_json(record.defines)),
    ]
    details = changed_files(saved, record.sources)
    if details:
        changed.append(_TEXT)
    if change := saved.data_change(record.data):
        changed.append("the data")
        details.append(f"In the data, {change}.")
    if not changed and saved.format != 1 and saved.state != as_json(record.state):
        changed.append("the numbers that the file computes")
        details += _changed_numbers(saved.state, as_json(record.state))
    if changed:
        remedy = "Repeat the command that started it (see its run.json), or start a new run in another folder."
        raise _refusal(saved, changed, details, remedy)
    if others := [name for name, version in versions().items() if saved.versions.get(name, version) != version]:
        message = f"The run began with another version of {listing(others)}, so its draws may not repeat exactly."
        warn("run", message, remedy="To repeat them, install the versions that its run.json lists.")


def require_same_model(
    saved: SavedRun, sources: Mapping[str, str | bytes], settings: Mapping[str, object], defines: Mapping[str, object]
) -> None:
    """The part of `require_same` that can be told before the model meets any data."""
    if changed := _differences(saved.settings, as_json(settings)) + _differences(saved.defines, as_json(defines)):
        remedy = "Repeat the command that started it (see its run.json), or start a new run in another folder."
        raise _refusal(saved, changed, [], remedy)
    if details := changed_files(saved, sources):
        remedy = f"Restore the files from their copies in {saved.path / MODEL}, or start a new run in another folder."
        raise _refusal(saved, [_TEXT], details, remedy)


def revised_data(saved: SavedRun, change: str) -> InputError:
    remedy = f"To finish it on its own data, add --data {saved.path / DATA}. Or start a new run in another folder."
    return _refusal(saved, ["the data"], [f"In the data, {change}."], remedy)


def changed_files(saved: SavedRun, sources: Mapping[str, str | bytes]) -> list[str]:
    """A sentence for each. The main file may have been renamed, and all may have moved."""
    present = copies_of(sources)
    new = list(present)
    sentences = []
    for name in saved.model:
        copy = saved.copy_of(name)
        checksum = saved.file_checksums.get(name) or checksums.of_file(copy or b"")
        namesakes = [each for each in new if PurePosixPath(each).name == PurePosixPath(name).name]
        candidates = new[:1] if name == saved.model[0] else namesakes
        same = [each for each in candidates if checksums.of_file(present[each]) == checksum]
        if not candidates:
            sentences.append(f"{_shown(name)} is missing, or is no longer read.")
            continue
        now = (same or candidates)[0]
        new.remove(now)
        if not same:
            sentences.append(_changed_file(_shown(now), copy, present[now]))
    # Format 1 has no copies of MATLAB functions, which were not run.
    if saved.format != 1:
        sentences += [f"{_shown(name)} is new." for name in new]
    return sentences[:_MOST_FILES]


def _changed_file(name: str, before: bytes | None, now: bytes) -> str:
    if before is None or b"\0" in before + now:
        return f"{name} has changed."
    pairs = itertools.zip_longest(checksums.plain(before).split(b"\n"), checksums.plain(now).split(b"\n"))
    number, (was, became) = next((number, pair) for number, pair in enumerate(pairs, 1) if pair[0] != pair[1])
    return f"{name} has changed: line {number} is {_quoted(became, was)}, and was {_quoted(was, became)}."


def _quoted(line: bytes | None, other: bytes | None) -> str:
    """Of a long line, the part where it leaves the other."""
    if line is None:
        return "not there"
    shared = len(list(itertools.takewhile(lambda pair: pair[0] == pair[1], zip(line, other or b"", strict=False))))
    start = max(0, shared - _QUOTED_CHARACTERS // 2) if len(line) > _QUOTED_CHARACTERS else 0
    part = line[start : start + _QUOTED_CHARACTERS].decode("utf-8", "replace").strip()
    return repr(f"...{part}" if start else part)


def _shown(name: str) -> str:
    return name.removeprefix(f"{MODEL}/")


def _changed_numbers(before: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    changed = _differences(before.get("values", {}), now.get("values", {}))
    priors = [line["name"] for line in now.get("estimated", []) if line not in before.get("estimated", [])]
    changed += [f"the prior or the initial value of {name}" for name in priors]
    return [f"These changed: {listing(changed)}."] if changed else []


def _differences(before: Mapping[str, object], now: Mapping[str, object]) -> list[str]:
    names = [name for name in {**before, **now} if before.get(name) != now.get(name)]
    return [f"{name} (was {before.get(name)}, is {now.get(name)})" for name in names]


def _refusal(saved: SavedRun, changed: list[str], details: list[str], remedy: str) -> InputError:
    message = f"The run in {saved.path} differs from this one in {listing(changed)}."
    return InputError("run", " ".join([message, *details]), remedy=remedy)
