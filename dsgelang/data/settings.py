"""The options in the first line of a `data` block."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import pandas as pd

from dsgelang.data.dates.periods import ANNUAL, MONTHLY, QUARTERLY
from dsgelang.data.read import SheetLayout
from dsgelang.data.sample import SamplePeriod, parse_period, parse_sample
from dsgelang.errors import InputError, Place, listing, nearest
from dsgelang.language.syntax.tree import Command, Option

T = TypeVar("T")
_OPTIONS = ("file", "sample", "start", "frequency", "sheet", "range", "decimal", "hint")
_FREQUENCIES = {"monthly": MONTHLY, "quarterly": QUARTERLY, "annual": ANNUAL}
_DECIMALS = {".": ".", ",": ",", "point": ".", "comma": ","}


@dataclass(frozen=True)
class Settings:
    """`start` dates the first row of an undated file; `step` is the months in one period of the model, if known."""

    file: str | None = None
    sample: SamplePeriod = field(default_factory=SamplePeriod)
    start: pd.Period | None = None
    step: int | None = None
    layout: SheetLayout = field(default_factory=SheetLayout)
    hint: str = ""
    place: Place | None = None


def read_settings(header: Command) -> Settings:
    options = header.options
    for name, option in options.items():
        if name not in _OPTIONS:
            remedy = nearest(name, _OPTIONS) or f"The options are {listing(_OPTIONS)}."
            raise InputError("option", f"'{name}' is not an option of the data block.", option.place, remedy)
        if not option.text:
            raise InputError("option", f"The option '{name}' has no value.", option.place, f"Write {name} = VALUE.")
    texts = {name: option.text for name, option in options.items()}
    return Settings(
        file=texts.get("file"),
        sample=parse_sample(texts["sample"], options["sample"].place) if "sample" in texts else SamplePeriod(),
        start=_date(options.get("start")),
        step=_choice(options.get("frequency"), _FREQUENCIES),
        layout=SheetLayout(texts.get("sheet"), texts.get("range"), _choice(options.get("decimal"), _DECIMALS)),
        hint=texts.get("hint", ""),
        place=options["file"].place if "file" in options else header.place,
    )


def _choice(option: Option | None, choices: Mapping[str, T]) -> T | None:
    if option is None:
        return None
    if option.text.lower() not in choices:
        remedy = "Write " + " or ".join(f'"{choice}"' for choice in choices) + "."
        raise InputError("option", f"'{option.text}' is not a value of '{option.name}'.", option.place, remedy)
    return choices[option.text.lower()]


def _date(option: Option | None) -> pd.Period | None:
    if option is None:
        return None
    date = parse_period(option.text)
    if date is None:
        raise InputError("option", f"'{option.text}' is not a date.", option.place, "Write it like 1947Q1 or 1947M1.")
    return date
