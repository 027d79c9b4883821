"""`dsgelang latex`."""

from __future__ import annotations

import argparse
from pathlib import Path

from dsgelang.cli.common import add_model_arguments, load_dsge, print_json

SUMMARY = "List a model's equations, parameters and priors in LaTeX"
EXAMPLE = "dsgelang latex stock_elastic --form linear --out linear.tex"


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    forms = ("original", "stationary", "steady", "linear", "appendix")
    parser.add_argument("--form", choices=forms, help="what to list (default: original; appendix if it has agents)")
    parser.add_argument("--fragment", action="store_true", help=r"leave out the preamble, for \input into a paper")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write to this file, not to standard output")
    parser.add_argument("--overwrite", action="store_true", help="replace a file that is not an unedited listing")


def run(options: argparse.Namespace) -> None:
    from dsgelang.jobs.listing import default_form, listed_equations, listing_report
    from dsgelang.report.tex.article import save, tex_document

    model = load_dsge(options).for_solving
    form = options.form or default_form(model.spec)
    report = listing_report(model, form, options.fragment)
    text = tex_document(report, options.fragment)
    if options.out:
        save(text, options.out, options.overwrite)
    if options.json:
        file = options.out and str(options.out)
        print_json({"form": form, "file": file, "equations": listed_equations(report), "latex": text})
    else:
        print(f"Wrote {options.out}.\n" if options.out else text, end="")
