"""Whichever write fails, the command ends with its cause and a remedy that works.

To save time, only every `stride`-th write is made to fail. A stride of 1 tries them all.
"""

import builtins
import contextlib
import errno
import io
import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import dsgelang
from dsgelang.inference import storage
from dsgelang.inference.runs import journal

NUMPY = ("--backend", "numpy", "--threads", "1")
ESTIMATE = ("estimate", "small.mod", "--starts", "1", *NUMPY)
needs_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")


class _Failing(io.BufferedRandom):
    """Takes half of what it is given."""

    number = errno.ENOSPC

    def write(self, content):
        super().write(content[: len(content) // 2])
        raise OSError(self.number, os.strerror(self.number))


@contextlib.contextmanager
def disk_with_room(files, number=errno.ENOSPC):
    """So many files can be opened in `out` and written to. Writes to all later ones fail."""
    opened = itertools.count()
    true_open = io.open

    def limited(path, mode="r", *others, **options):
        is_ours = isinstance(path, Path) and path.parts[0] == "out" and not path.is_dir() and set(mode) & set("wxa")
        if not is_ours or next(opened) < files:
            return true_open(path, mode, *others, **options)
        file = _Failing(io.FileIO(path, "a+"))
        file.number = number
        return file

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(io, "open", limited)
        patch.setattr(builtins, "open", limited)
        yield


def contents(folder):
    """The archives of the journals and MATLAB's files hold the time, and so does the checksum of one."""
    files = [path for path in Path(folder).rglob("*") if path.is_file()]
    timed = (".npz", ".mat", ".dsgelang-files")
    return {path.relative_to(folder): None if path.name.endswith(timed) else path.read_bytes() for path in files}


def following(remedy):
    return [flag for flag in ("--resume", "--overwrite") if f"with {flag}" in remedy]


@pytest.mark.parametrize(
    ("command", "stride"),
    [(ESTIMATE, 9), (("estimate", "var.dsge", *NUMPY), 3), (("solve", "small.mod"), 9), (("run", "small.mod"), 21)],
    ids=["dsge", "var", "solve", "run"],
)
def test_after_a_full_disk_the_remedy_gives_the_unbroken_folder(cli, inputs, monkeypatch, command, stride):
    monkeypatch.setattr(journal, "_SECONDS_BETWEEN_WRITES", 1e9)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    command = (*command, "--out", "out")
    assert cli(*command).status == 0
    unbroken = contents("out")
    for room in itertools.count(0, stride):
        shutil.rmtree("out")
        with disk_with_room(room, (errno.ENOSPC, errno.EDQUOT)[room % 2]):
            done = cli(*command)
        if done.status == 0:
            break
        cause, remedy = done.err.splitlines()[-2:]
        assert done.status == 2 and cause.startswith("error[disk]") and "Free some space" in remedy, room
        assert not list(Path("out").rglob("*.part"))
        if command[0] != "solve" and list(Path("out").rglob("run.json")):
            assert following(remedy) == ["--resume"], room
        again = cli(*command, *following(remedy))
        assert again.status == 0 and "warning[output]" not in again.err, room
        assert contents("out") == unbroken, room
    assert room > 10


@pytest.mark.parametrize("command", [ESTIMATE, ("run", "small.mod")], ids=["estimate", "run"])
def test_draws_that_did_not_fit_in_the_results_are_not_drawn_again(cli, inputs, monkeypatch, command):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(storage, "write_together", full)
        assert "with --resume and without --overwrite" in cli(*command, "--out", "out", "--overwrite").err
    monkeypatch.setattr(journal.Journal, "commit", None)
    assert cli(*command, "--out", "out", "--resume").status == 0


def test_a_full_disk_does_not_cost_the_chains_that_are_being_continued(cli, inputs):
    cli("run", "small.mod", "--out", "out")
    earlier = storage.load_draws(Path("out/1_estimation")).values
    text = Path("small.mod").read_text()
    Path("small.mod").write_text(text.replace("nobs = 8", "nobs = 8, load_mh_file"))
    with disk_with_room(16):
        assert cli("run", "small.mod", "--out", "out", "--overwrite").status == 2
    assert cli("run", "small.mod", "--out", "out", "--resume").status == 0
    longer = storage.load_draws(Path("out/1_estimation")).values
    assert longer.shape[1] == 2 * earlier.shape[1] and np.array_equal(longer[:, : earlier.shape[1]], earlier)


def test_a_folder_that_vanishes_can_be_resumed_in_its_new_place(cli, inputs, monkeypatch):
    save = storage.save
    with monkeypatch.context() as patch:
        patch.setattr(storage, "save", lambda *given: (os.rename("out", "moved"), save(*given)))
        done = cli(*ESTIMATE, "--out", "out")
    assert done.status == 2 and "name its new place with --out" in done.err
    assert cli(*ESTIMATE, "--out", "moved", "--resume").status == 0


def test_a_folder_that_turns_read_only_is_not_called_full(cli, inputs):
    with disk_with_room(14, errno.EROFS), pytest.raises(dsgelang.InputError, match="Read-only") as caught:
        dsgelang.load("small.mod").estimate(out="out", starts=1, backend="numpy", progress=False)
    assert "Make out writable" in caught.value.remedy


def test_the_draws_are_what_arviz_opens(cli, inputs):
    cli(*ESTIMATE, "--out", "out")
    ours = dsgelang.load_fit("out", backend="numpy").to_arviz()
    opened = storage.convergence.import_arviz().from_netcdf("out/posterior.nc")
    assert opened.groups() == ours.groups() and all(opened[name].identical(ours[name]) for name in ours.groups())


@pytest.mark.parametrize("command", ["export", "latex"])
def test_a_single_file_on_a_full_disk(cli, inputs, command):
    with disk_with_room(0):
        done = cli(command, "small.mod", "--out", "out/model.txt")
    assert done.status == 2 and "No space left on device" in done.err and not os.listdir("out")


def test_a_librarys_failed_write_is_one_line(cli, inputs, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device", "fonts.json")

    monkeypatch.setattr("dsgelang.report.writers.terminal.show", full)
    assert cli("solve", "small.mod").err.startswith("error[disk]: fonts.json cannot be used: No space left on device.")


def process(line, folder, **streams):
    command = [sys.executable, "-m", "dsgelang", *line.split()]
    return subprocess.run(command, cwd=folder, text=True, **({"stderr": subprocess.PIPE} | streams))


@needs_full_device
@pytest.mark.parametrize("line", ["simulate two_series.mod --periods 5000 --csv", "--version"])
def test_standard_output_on_a_full_disk(inputs, line):
    with open("/dev/full", "w") as full:
        done = process(line, inputs, stdout=full)
    assert done.returncode == 2
    assert done.stderr.splitlines()[:-1] == ["error[disk]: Standard output cannot be written: No space left on device."]


def test_a_closed_pipe_does_not_cut_the_files_short(cli, inputs, monkeypatch):
    Path("small.mod").write_text(Path("small.mod").read_text().partition("varobs")[0] + "steady; check;")
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        done = cli("run", "small.mod", "--out", "out")
    assert done.status == 0 and "error" not in done.err
    assert list(inputs.glob("out/2_check*.csv"))
