"""Record the answers of the dsgelang that this Python imports. Run it with the release's Python; see README.md."""

import contextlib
import json
import os
import shutil
import tempfile
from pathlib import Path
from unittest import mock

import cases

import dsgelang


@contextlib.contextmanager
def scratch_folder():
    with tempfile.TemporaryDirectory() as folder:
        cases.copy_files(folder)
        os.chdir(folder)
        yield
        os.chdir(cases.HERE)


@contextlib.contextmanager
def ctrl_c_while_sampling(label, total):
    """Stands in for the release's progress bar, so that the interruption comes at a fixed point."""
    done = []

    def advance(units):
        done.append(units)
        if label.startswith("Sampling") and sum(done) > total / 2:
            raise KeyboardInterrupt

    yield advance


def save_run(name, line):
    kept = cases.HERE / "runs" / name
    if kept.exists():
        return
    with scratch_folder():
        cases.run(f"{line} --out saved")
        shutil.copytree("saved", kept, ignore=shutil.ignore_patterns("*.pdf", "*.html", "*.tex"))


def store(name, answers, indent=None):
    """Write each case on a line of its own, so that a diff shows which changed."""
    lines = [f"{json.dumps(key)}: {json.dumps(value, indent=indent)}" for key, value in answers.items()]
    Path(cases.HERE, "answers", f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def ask(question, *arguments):
    with scratch_folder():
        return question(*arguments)


def main():
    for folder in ("answers", "runs"):
        (cases.HERE / folder).mkdir(exist_ok=True)
    for name, line in cases.RUNS.items():
        save_run(name, line)
    with mock.patch("dsgelang.api.estimation.progress_bar", ctrl_c_while_sampling):
        save_run("interrupted", f"{cases.SAMPLING} --threads 1")

    names = {name: cases.public_name(name) for name in dsgelang.__all__}
    flags = {f"dsgelang {command}": cases.flags(command) for command in cases.COMMANDS.split()}
    store("interface", names | flags)
    store("results", {line: ask(cases.result, line) for line in cases.RESULTS})
    store("messages", {name: ask(cases.message, *mistake) for name, mistake in cases.MISTAKES.items()}, indent=1)
    store("runs", {name: ask(cases.saved_fit, name) for name in cases.FITS})


if __name__ == "__main__":
    main()
