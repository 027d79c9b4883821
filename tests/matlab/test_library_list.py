"""docs/matlab.md lists the built-in functions."""

import re
from pathlib import Path

from dsgelang.matlab import builtins

PAGE = Path(__file__).parents[2] / "docs" / "matlab.md"


def test_the_page_lists_each_topics_functions():
    section = PAGE.read_text("utf-8").partition("\n## Functions\n")[2]
    listed = {topic: names.split() for topic, names in re.findall(r"- \*\*([^*]+):\*\*((?:\s+`\w+`)+)", section)}
    assert {topic: sorted(names) for topic, names in listed.items()} == {
        topic: sorted(f"`{name}`" for module in modules for name in module.FUNCTIONS)
        for topic, modules in builtins.TOPICS.items()
    }
