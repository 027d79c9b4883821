"""Seeded mistakes in model and data files, for the property tests and for benchmarks/mutations.py."""

import random
import re
import warnings

import numpy as np

import dsgelang

_TOKEN = re.compile(r"\([-+]?\d\)|\d+\.?\d*|\w+|\S")
_NUMBERS = ("0", "1", "-1", "2", "0.5", "1.01", "100", "1e-300", "1e308", "nan", "inf")
_WORDS = (
    *"()[];,=+-*/^#'\"$@<:",
    "end;",
    "model;",
    "log(",
    "(-1)",
    "(+1)",
    "/*",
    "@#if",
    "diff(",
    "steady_state(",
    "\0",
)
_CELLS = ("", "NaN", "inf", "-1", "0", "1e308", "x", '"', "1983Q1", "1,5", ";", "\n")
# The shares of the mistakes that drop, copy or double a line, and of the others that put in any token at all.
_WHOLE_LINES = 0.2
_WHOLE_ROWS = 0.3
_STRAY_TOKENS = 0.2
# Half of the mistakes in cells are within this many characters of the top, where the header is.
_TOP = 200


def mutate_model(text: str, generator: random.Random) -> str:
    """One to three slips of the hand. Most keep the syntax valid, so that they reach the solver."""
    text = re.sub(r"(//|%).*", "", text)
    for _ in range(generator.choice((1, 1, 1, 2, 3))):
        mutate = _on_line if generator.random() < _WHOLE_LINES else _on_token
        text = mutate(text, generator)
    return text


def _on_line(text: str, generator: random.Random) -> str:
    lines = text.split("\n")
    filled = [index for index, line in enumerate(lines) if line.strip()]
    changed = generator.choice(filled)
    other_line = lines[generator.choice(filled)]
    doubled = f"{lines[changed]}\n{lines[changed]}"
    lines[changed] = generator.choice(("", other_line, doubled))
    return "\n".join(lines)


def _on_token(text: str, generator: random.Random) -> str:
    tokens = list(_TOKEN.finditer(text))
    if generator.random() < _STRAY_TOKENS:
        token = generator.choice(tokens)
        new = generator.choice(("", token[0] * 2, generator.choice(_WORDS), generator.choice(tokens)[0]))
    else:
        token = generator.choice([each for each in tokens if each[0] not in "();,=[]'$"])
        new = _alike(token[0], [each[0] for each in tokens if each[0].isidentifier()], generator)
    return text[: token.start()] + new + text[token.end() :]


def _alike(token: str, names: list[str], generator: random.Random) -> str:
    """Another date, number, name or operator."""
    if token.startswith("("):
        return generator.choice(("", "(-1)", "(+1)", "(-2)", "(+2)"))
    if token[0].isdigit():
        return generator.choice(_NUMBERS)
    if token.isidentifier():
        return generator.choice((generator.choice(names), f"{token}(+1)", f"{token}(-1)", f"log({token})", "0"))
    return generator.choice("+-*/^")


def mutate_data(text: str, generator: random.Random) -> str:
    if generator.random() < _WHOLE_ROWS:
        return _on_line(text, generator)
    end = generator.choice((_TOP, len(text)))
    cell = generator.choice(list(re.finditer(r"[^,\n]+", text[:end])))
    return text[: cell.start()] + generator.choice(_CELLS) + text[cell.end() :]


def outcome(path, data=None) -> str:
    """'ok', or the kind of the error. Any other exception, any foreign warning or a message with no remedy is a bug."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", dsgelang.DsgeWarning)
        warnings.simplefilter("ignore", DeprecationWarning)
        try:
            dsgelang.load(path).check(data)
        except dsgelang.DsgeError as error:
            assert error.message and error.remedy, str(error)
            return error.kind
    return "ok"


def wild_parameters(initial: np.ndarray, generator: random.Random) -> np.ndarray:
    """The initial values, with a few replaced by extreme ones."""
    theta = initial.copy()
    count = generator.randint(1, min(4, len(theta)))
    for index in generator.sample(range(len(theta)), count):
        extreme = float(generator.choice(_NUMBERS))
        scaled = theta[index] * generator.gauss(1, 3)
        theta[index] = generator.choice((extreme, scaled))
    return theta
