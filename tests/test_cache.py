import shutil
from pathlib import Path

import pytest

from dsgelang import cache


@pytest.mark.parametrize(
    "edited", ["symbolic/steady/elimination.py", "language/syntax/grammar.lark", "matlab/syntax/grammar.lark"]
)
def test_an_edit_in_a_sub_folder_makes_cached_derivations_stale(edited, tmp_path, monkeypatch):
    for stage in ("language", "matlab", "symbolic"):
        shutil.copytree(Path(cache.__file__).with_name(stage), tmp_path / stage)
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "cache.py"))
    version = cache._generator_version.__wrapped__
    assert version() == cache._generator_version()
    with (tmp_path / edited).open("a") as file:
        file.write("\n")
    assert version() != cache._generator_version()
