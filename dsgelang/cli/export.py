"""`dsgelang export`."""

from __future__ import annotations

import argparse
from pathlib import Path

from dsgelang.cli.common import add_model_arguments, load_dsge, print_json
from dsgelang.errors import InputError
from dsgelang.files.atomic import write_atomically
from dsgelang.files.failures import WriteError

SUMMARY = "Write a model, with its derived conditions and without its trends, as a Dynare file"
EXAMPLE = "dsgelang export knowledge_capital --to dynare --out knowledge_capital.mod"


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("--to", choices=("dynare",), default="dynare", help="the language to write (default: dynare)")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write to this file, not to standard output")
    parser.add_argument("--overwrite", action="store_true", help="replace the file if it exists")


def run(options: argparse.Namespace) -> None:
    from dsgelang.dynare.export.job import export

    loaded = load_dsge(options)
    text = export(loaded)
    if options.out:
        _save(text, options.out, options.overwrite, [Path(each) for each in loaded.file.sources])
    if options.json:
        print_json({"to": options.to, "file": options.out and str(options.out), "source": text})
    else:
        print(f"Wrote {options.out}.\n" if options.out else text, end="")


def _save(text: str, path: Path, overwrite: bool, sources: list[Path]) -> None:
    try:
        if path.exists():
            if not path.is_file():
                raise InputError("output", f"{path} is not a file.", remedy="Name a file, such as --out model.mod.")
            if any(each.exists() and path.samefile(each) for each in sources):
                raise InputError("output", f"{path} is the model's own source.", remedy="Name another file.")
            if not overwrite:
                raise InputError("output", f"{path} already exists.", remedy="Name another file, or add --overwrite.")
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, text.encode("utf-8"))
    except OSError as error:
        raise WriteError.of(error, f"{path} cannot be written", otherwise="Name another file.") from None
