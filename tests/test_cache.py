import errno
import hashlib
import os
import pickle
import shutil
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest
from dsgelang.codegen import build

from dsgelang import DsgeWarning, cache
from dsgelang.files import private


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


class _MakesFolder:
    """Unpickling it shows that an entry was run."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


@pytest.fixture
def planted(tmp_path, monkeypatch):
    """A cache whose one entry makes the folder `ran` if it is loaded."""
    if sys.platform == "win32":
        pytest.skip("Windows has no modes")
    monkeypatch.setenv("DSGELANG_CACHE", str(tmp_path / "above" / "cache"))
    cache.remember("answer", 1, lambda: 42)
    (entry,) = cache.folder().iterdir()
    body = pickle.dumps(_MakesFolder(tmp_path / "ran"))
    entry.write_bytes(hashlib.sha256(body).digest() + body)
    cache._usable.cache_clear()
    return entry


def answers_and_warnings():
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        answers = [cache.remember("answer", 1, lambda: 42) for _ in range(2)]
    return answers, [str(each.message) for each in said]


def pretend(monkeypatch, path, **fields):
    """Give a path another owner or group, which only root could do in fact."""
    lstat = Path.lstat

    def changed(self):
        status = lstat(self)
        true = {name: getattr(status, name) for name in ("st_mode", "st_uid", "st_gid")}
        return SimpleNamespace(**(true | fields)) if self == path else status

    monkeypatch.setattr(Path, "lstat", changed)


@pytest.mark.parametrize("level", [0, 1, 2], ids=["entry", "folder", "parent"])
@pytest.mark.parametrize("opening", ["anyone", "group", "owner"])
def test_a_cache_that_others_can_write_is_not_run(planted, tmp_path, monkeypatch, level, opening):
    path = [planted, *planted.parents][level]
    if opening == "owner":
        pretend(monkeypatch, path, st_uid=54321)
    elif opening == "group":
        path.chmod(0o770)
        pretend(monkeypatch, path, st_gid=54321)
    else:
        path.chmod(0o707)
    answers, said = answers_and_warnings()
    assert answers == [42, 42]
    assert not (tmp_path / "ran").exists()
    assert len(said) == 1
    assert str(planted.parent) in said[0]


@pytest.mark.parametrize(("level", "is_used"), [(0, False), (1, True)])
def test_a_sticky_folder_may_hold_the_cache_but_not_be_it(planted, tmp_path, level, is_used):
    planted.parents[level].chmod(0o1777)
    planted.unlink()
    _, said = answers_and_warnings()
    assert planted.exists() == is_used
    assert len(said) == (0 if is_used else 1)


def test_an_entry_that_is_a_link_is_not_run(planted, tmp_path):
    planted.symlink_to(planted.rename(tmp_path / "elsewhere"))
    assert answers_and_warnings()[0] == [42, 42]
    assert not (tmp_path / "ran").exists()
    assert not planted.is_symlink()


@pytest.mark.parametrize("opened", [None, "links", "above"])
def test_both_a_link_and_its_target_must_be_private(planted, tmp_path, monkeypatch, opened):
    (tmp_path / "links").mkdir(mode=0o700)
    (tmp_path / "links" / "cache").symlink_to("../above/cache")
    monkeypatch.setenv("DSGELANG_CACHE", str(tmp_path / "links" / "cache"))
    planted.unlink()
    if opened:
        (tmp_path / opened).chmod(0o777)
    _, said = answers_and_warnings()
    assert planted.exists() == (opened is None)
    assert bool(said) == (opened is not None)


@pytest.mark.parametrize(("members", "is_used"), [([], True), (["colleague"], False)])
def test_a_group_of_the_user_alone_may_write(planted, monkeypatch, members, is_used):
    group = planted.parent.stat().st_gid
    monkeypatch.setattr("pwd.getpwuid", lambda _: SimpleNamespace(pw_name="me", pw_gid=group))
    monkeypatch.setattr("grp.getgrgid", lambda _: SimpleNamespace(gr_name="me", gr_mem=members))
    planted.parent.chmod(0o775)
    planted.unlink()
    answers_and_warnings()
    assert planted.exists() == is_used


def test_a_new_cache_is_private_under_any_umask(planted, tmp_path, monkeypatch):
    monkeypatch.setenv("DSGELANG_CACHE", str(tmp_path / "new" / "cache"))
    before = os.umask(0)
    try:
        assert answers_and_warnings() == ([42, 42], [])
    finally:
        os.umask(before)
    assert (tmp_path / "new").stat().st_mode & 0o777 == 0o700


def test_on_windows_the_cache_must_lie_in_the_profile(tmp_path, monkeypatch):
    monkeypatch.setenv("USERPROFILE", str(tmp_path / "me"))
    monkeypatch.delenv("LOCALAPPDATA", raising=False)
    assert not private.outside_profile(tmp_path / "me" / "cache")
    assert "outside your user profile" in private.outside_profile(tmp_path / "measures")


def test_a_compiled_module_that_others_can_write_is_not_loaded(planted):
    library = planted.with_name("module.so")
    library.write_bytes(b"code" + hashlib.sha256(b"code").digest())
    library.chmod(0o644)
    assert build._is_intact(library)
    library.chmod(0o666)
    with pytest.warns(DsgeWarning, match="others could have written"):
        assert not build._is_intact(library)


def test_a_full_cache_is_named_once_and_stops_nothing(planted, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    planted.unlink()
    monkeypatch.setattr(cache, "write_atomically", full)
    answers, (said,) = answers_and_warnings()
    assert answers == [42, 42]
    assert "Free some space" in said


def test_a_compiler_that_runs_out_of_room_is_not_called_broken(planted, monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(build, "_cython_command", lambda _: [sys.executable, "-c", "open('c', 'w').write('c' * 10**6)"])
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, limits[1]))
    try:
        with pytest.raises(build.CompilerError) as caught:
            build.load_extension("roomless", "")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert caught.value.kind == "disk"
    assert "Free some space" in caught.value.remedy
