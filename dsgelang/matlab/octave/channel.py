"""Two named pipes and two files in a private folder, through which we and Octave take turns.

A message is the variable `message` in `to_octave.mat` or `from_octave.mat`. Octave announces one with a byte in the
pipe `from_octave`. We write lengths of four bytes into the pipe `to_octave`: 0 announces a message, and any other is
followed by that many bytes of text to show. `bridge/private/exchange.m` is the other end.
"""

from __future__ import annotations

import os
import select
import shutil
import struct
import tempfile
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Protocol, cast

from dsgelang.errors import InputError
from dsgelang.matlab import matfile
from dsgelang.matlab.values import Struct

_SECONDS_BETWEEN_LOOKS = 0.1

# It starts the name of each private folder.
FOLDER_PREFIX = "dsgelang-"


class OctaveEndedError(InputError):
    """The other side is gone: its code called `exit`, or it crashed."""

    def __init__(self, status: int | None = None) -> None:
        how = f" with status {status}" if status else ""
        super().__init__("octave", f"Octave has ended{how} before the run was over.")
        self.status = status


class Peer(Protocol):
    """The process at the other end."""

    @property
    def outputs(self) -> Mapping[int, Callable[[], None]]:
        """Its open output streams, by descriptor, each with the function that passes on what has come."""

    def check_running(self) -> None:
        """Raises `OctaveEndedError` if it is not."""

    def await_end(self) -> None:
        """It has hung up. If that means that it is ending, give it the time to."""


class Channel:
    def __init__(self) -> None:
        if not hasattr(os, "mkfifo"):
            raise InputError("octave", "Octave cannot be reached on this system.", remedy="On Windows, use WSL.")
        self.folder = Path(tempfile.mkdtemp(prefix=FOLDER_PREFIX)).resolve()
        self._incoming = self._open_pipe("from_octave")
        self._outgoing = self._open_pipe("to_octave")
        self._writing = threading.Lock()

    def _open_pipe(self, name: str) -> int:
        """For both reading and writing, so that it outlasts Octave's opening and closing it."""
        os.mkfifo(self.folder / name, 0o600)
        return os.open(self.folder / name, os.O_RDWR | os.O_NONBLOCK)

    def send(self, message: Struct, peer: Peer) -> None:
        path = self.folder / "to_octave.mat"
        path.unlink(missing_ok=True)  # To overwrite a file waits for the disk on some systems.
        path.write_bytes(matfile.mat_bytes({"message": message}))
        self._write(struct.pack("=I", 0), peer)

    def show(self, text: str, peer: Peer) -> None:
        """Have the other side print this. It must be waiting for a message."""
        if text:
            encoded = text.encode(errors="replace")
            self._write(struct.pack("=I", len(encoded)) + encoded, peer)

    def _write(self, content: bytes, peer: Peer) -> None:
        with self._writing:
            while content:
                self._check(peer)
                if select.select([], [self._outgoing], [], _SECONDS_BETWEEN_LOOKS)[1]:
                    content = content[os.write(self._outgoing, content) :]

    def receive(self, peer: Peer) -> Struct:
        """Whatever the peer printed before the message is passed on first."""
        while True:
            outputs = dict(peer.outputs)
            ready = select.select([self._incoming, *outputs], [], [], _SECONDS_BETWEEN_LOOKS)[0]
            if ready == [self._incoming]:
                break
            for descriptor in outputs.keys() & ready:
                outputs[descriptor]()
            if not ready:
                self._check(peer)
        os.read(self._incoming, 1)
        path = self.folder / "from_octave.mat"
        content = path.read_bytes()
        path.unlink()
        return cast(Struct, matfile.read_own_values(content)["message"])

    def _check(self, peer: Peer) -> None:
        """The bridge hangs up by deleting a pipe."""
        peer.check_running()
        if not (self.folder / "to_octave").exists():
            peer.await_end()  # `exit` hangs up before the process has a status.
            peer.check_running()
            raise OctaveEndedError

    def close(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        os.close(self._incoming)
        os.close(self._outgoing)
