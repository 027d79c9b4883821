import os

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import json  # noqa: E402
from dataclasses import dataclass  # noqa: E402
from pathlib import Path  # noqa: E402

import pytest  # noqa: E402

ROOT = Path(__file__).resolve().parent.parent
os.environ.setdefault("DSGELANG_CACHE", str(ROOT / ".dsgelang_cache"))


@pytest.fixture(scope="session")
def shared():
    """The folder beside the project, with data that the project may not ship."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("needs the folder ../shared, with data that the project may not ship")
    return folder


@pytest.fixture(scope="session")
def dynare_answers():
    """The folder with the Dynare forms of the bundled models, and Dynare's answers for them."""
    return ROOT / "tests" / "dynare_answers"


@pytest.fixture
def write(tmp_path):
    """Write a file in a scratch folder and return its path."""

    def write(text, name="model.dsge"):
        path = tmp_path / name
        path.write_text(text, "utf-8")
        return path

    return write


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in this process, from a scratch folder."""
    from dsgelang.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main([str(each) for each in arguments])
        except SystemExit as stop:
            status = stop.code
        return Finished(status, *capsys.readouterr())

    return run
