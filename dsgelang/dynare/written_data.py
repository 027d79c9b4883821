"""Data files that the file's own MATLAB code has written. The interpreter holds them in memory."""

from __future__ import annotations

from dataclasses import replace

from dsgelang.dynare.state import State
from dsgelang.errors import warn
from dsgelang.language.syntax.tree import Command, Option

_NAMING_DATA = ("datafile", "dataset.file", "filename")


def with_written_data(state: State, command: Command) -> Command:
    """An option that names such a file gets its content, so that no older file of that name is read."""
    named = [command.options[name] for name in _NAMING_DATA if name in command.options]
    if not named or not state.has_engine:
        return command
    from dsgelang.data.read import SUFFIXES

    options = dict(command.options)
    for option in named:
        for suffix in ("", *SUFFIXES):
            content = state.engine.written_file(option.text + suffix)
            if content is not None:
                options[option.name] = replace(option, text=option.text + suffix, content=content)
                break
        else:
            _warn_if_not_written(state, option)
    return replace(command, options=options)


def may_read_written_data(state: State, command: Command) -> bool:
    """`command` is from `with_written_data`."""
    named = [command.options[name] for name in _NAMING_DATA if name in command.options]
    if not named or not state.has_engine:
        return False
    return state.engine.doubt_about_files is not None or any(option.content is not None for option in named)


def _warn_if_not_written(state: State, option: Option) -> None:
    if reason := state.engine.doubt_about_files:
        message = f"'{option.text}' is read as it lies on the disk, though a statement that writes a file was skipped."
        warn("skipped", f"{message} {reason.message}", reason.place, "If it writes these data, use save or --octave.")
