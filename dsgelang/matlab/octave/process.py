"""The process at the other end of the channel: an Octave that we start and end, or a user's own session."""

from __future__ import annotations

import codecs
import contextlib
import os
import select
import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from dsgelang.errors import InputError, harmless
from dsgelang.matlab.octave import BRIDGE
from dsgelang.matlab.octave.channel import OctaveEndedError

_SECONDS_TO_END = 5
# What Octave 7 says at every exit, and gnuplot whenever there is no screen to draw on.
_NOISE = (
    "error: ignoring const execution_exception& while preparing to exit\n",
    "WARNING: Plotting with an 'unknown' terminal.\n",
    "No output will be generated. Please select a terminal with 'set terminal'.\n",
)


def find_octave() -> str:
    program = shutil.which("octave") or shutil.which("octave-cli")
    if program is None:
        remedy = (
            "Install it: 'apt-get install octave' on Debian or Ubuntu, 'brew install octave' on macOS. "
            "Ordinary MATLAB code also runs without --octave."
        )
        raise InputError("octave", "--octave needs GNU Octave, and no 'octave' is on the PATH.", remedy=remedy)
    return program


def quoted(text: object) -> str:
    """As a MATLAB string."""
    return "'" + str(text).replace("'", "''") + "'"


class StartedOctave:
    """It works in `folder`, and reads the user's own start-up files, which may load toolboxes."""

    def __init__(self, folder: Path, channel_folder: Path, print: Callable[[str], object]) -> None:
        command = [find_octave(), "--no-gui", "--quiet", "--no-history"]
        if sys.platform != "darwin" and not os.environ.get("DISPLAY"):
            command.append("--no-window-system")
        code = f"warning off Octave:shadowed-function; addpath({quoted(BRIDGE)}); "
        if not os.isatty(0):
            code += "pause off; "  # Nobody is there to press a key.
        command += ["--eval", f"{code}dsgelang_serve({quoted(channel_folder)});"]
        self._process = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        self.outputs: dict[int, Callable[[], None]] = {}
        for stream, show in ((self._process.stdout, print), (self._process.stderr, _show_complaint)):
            assert stream is not None
            decoder = codecs.getincrementaldecoder("utf-8")(errors="replace")
            self.outputs[stream.fileno()] = partial(self._pass_on, stream.fileno(), decoder, show)

    def _pass_on(self, descriptor: int, decoder: codecs.IncrementalDecoder, show: Callable[[str], object]) -> None:
        content = os.read(descriptor, 65536)
        if content:
            show(decoder.decode(content))
        else:
            del self.outputs[descriptor]

    def check_running(self) -> None:
        if self._process.poll() is not None:
            raise OctaveEndedError(self._process.returncode)

    def await_end(self) -> None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_SECONDS_TO_END)

    def end(self, patiently: bool) -> None:
        """An Octave that has been told to end gets the time to close its files."""
        try:
            if patiently:
                self.await_end()
                for descriptor in select.select(list(self.outputs), [], [], 0)[0]:
                    self.outputs[descriptor]()
        finally:
            with self._process:
                self._process.kill()


def _show_complaint(text: str) -> None:
    for noise in _NOISE:
        text = text.replace(noise, "")
    sys.stderr.write(harmless(text))
    sys.stderr.flush()


class UsersSession:
    """An Octave or a MATLAB that has started us."""

    def __init__(self, process_id: int) -> None:
        self._process_id = process_id
        self.outputs: dict[int, Callable[[], None]] = {}

    def check_running(self) -> None:
        try:
            os.kill(self._process_id, 0)  # Signal 0 only asks whether the process exists.
        except OSError:
            raise OctaveEndedError from None

    def await_end(self) -> None:
        """A session goes on after it has hung up."""
