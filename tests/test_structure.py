"""Rules on the shape of the source that import-linter cannot state."""

import ast
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MODULES = [path for top in ("dsgelang", "codegen") for path in (ROOT / top).rglob("*.py")]


def test_no_two_classes_share_a_name():
    nodes = [node for path in MODULES for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    counts = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert counts["Calibration"] == 1
    assert [name for name, count in counts.items() if count > 1] == []


def test_no_folder_is_crowded():
    files = [path for top in ("dsgelang", "codegen") for path in (ROOT / top).rglob("*") if path.is_file()]
    counts = Counter(path.parent for path in files if path.suffix != ".pyc" and path.name != "__init__.py")
    assert ROOT / "dsgelang" / "solve" / "linear" in counts
    assert {folder: count for folder, count in counts.items() if count > 15} == {}
