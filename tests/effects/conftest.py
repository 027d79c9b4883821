import re

import pytest


@pytest.fixture
def said(cli, write):
    """The warnings of a command that succeeds on a file with this text, by their first lines and remedies."""

    def said(text, command, name="model.mod"):
        subcommand, *flags = command.split() if isinstance(command, str) else command
        done = cli(subcommand, write(text, name), *flags)
        assert done.status == 0, done.err
        without_excerpts = re.sub(r"\n\s*\d* \|.*", "", done.err)
        return re.findall(r"^warning\[.*(?:\n  .*)*", without_excerpts, re.MULTILINE)

    return said
