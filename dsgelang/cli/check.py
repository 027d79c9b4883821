"""`dsgelang check`."""

from __future__ import annotations

import argparse
import warnings

from dsgelang.cli import common
from dsgelang.errors import DsgeWarning, counted, harmless

SUMMARY = "Check a model, its priors and its data, and explain whatever is wrong or suspect"
EXAMPLE = "dsgelang check knowledge_capital"


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    parser.add_argument("--data", metavar="FILE", help="the data to set beside the model (default: the file's own)")


def run(options: argparse.Namespace) -> None:
    import dsgelang

    doubts: dict[str, DsgeWarning] = {}
    show = warnings.showwarning

    def show_and_keep(
        message: Warning | str, category: type[Warning], filename: str, lineno: int, *_: object, **__: object
    ) -> None:
        if isinstance(message, DsgeWarning):
            doubts[str(message)] = message
        show(message, category, filename, lineno)

    with warnings.catch_warnings():
        warnings.showwarning = show_and_keep
        settings = common.named_values("--set", options.set)
        model = dsgelang.load(options.model, set=settings, defines=common.macro_variables(options.defines))
        passed = model.check(data=options.data)
    if options.json:
        common.print_json({"passed": passed, "warnings": [each.to_dict() for each in doubts.values()], "errors": []})
        return
    print(*(f"- {harmless(sentence)}" for sentence in passed), sep="\n")
    print(f"{harmless(model.name)}: no errors, {counted(len(doubts), 'warning') if doubts else 'no warnings'}.")
