"""The examples in the manual and in each command's help run as they are written."""

import importlib
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from dsgelang.cli.main import _COMMANDS

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(dsge|python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SHORTER = {"estimate": ["--draws", "2000", "--starts", "2"]}

pytestmark = pytest.mark.filterwarnings("ignore::dsgelang.DsgeWarning")


def run_lines(cli, text, shorter=None):
    commands = re.findall(r"^\W*dsgelang (.*)", text.replace("\\\n", " "), re.MULTILINE)
    assert commands
    for command in commands:
        words = shlex.split(command, comments=True)
        done = cli(*words, *(shorter or []))
        assert done.status == 0, f"dsgelang {command}\n{done.err}"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(python|console)", page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_page(cli, page):
    """A model block that starts with `// NAME.dsge` is added to that file."""
    names = {}
    for kind, text in BLOCK.findall(page.read_text("utf-8")):
        if kind == "console":
            run_lines(cli, text)
        elif kind == "python":
            exec(compile(text, page.name, "exec"), names)
        elif file := re.match(r"// (\w+\.dsge)", text):
            with open(file[1], "a", encoding="utf-8") as model:
                model.write(text)


@pytest.mark.parametrize("command", _COMMANDS)
def test_help_example(cli, command):
    example = importlib.import_module(f"dsgelang.cli.{command}").EXAMPLE
    assert example in cli(command, "--help").out
    run_lines(cli, example, SHORTER.get(command))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_help_imports_nothing_heavy():
    script = "import sys; from dsgelang.cli.main import build_parser; build_parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "dsgelang.cli.estimate" in loaded
    assert not {"numpy", "lark", "rich", "jinja2"} & set(loaded)
