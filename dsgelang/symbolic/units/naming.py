"""What economists' names for a variable say about it. A name never makes a rate: it may be in percent already."""

from __future__ import annotations

import re

from dsgelang.language.spec import Declaration

_RATE_WORDS = re.compile(
    r"%|\b(rates?|ratios?|shares?|fraction|percent\w*|per cent|basis points|bps?|annuali[sz]ed|inflation|interest|"
    r"growth|returns?|yields?|spreads?|premi(um|a)|tax(es)?|tariffs?|unemploy\w*|probabilit\w*|utili[sz]ation|"
    r"mark-?ups?|discount|gap|deviations?|logs?|logarithm|to|over|of (gdp|output)|balance|net exports|volatility)\b|/",
    re.IGNORECASE,
)
_RATE_NAMES = re.compile(
    r"(r+|r[a-z]|pi[a-z]?|pie|pai|ppi|inf|infl\w*|tau\w*|tax\w*|u|ur|un|unemp\w*|spr\w*|prem\w*|nx|tb|ca)(_\w+|\d+|star)?",
    re.IGNORECASE,
)
_WITHIN_RATE_NAMES = re.compile(r"rate|share|ratio|growth|^mpk$|_(y|gdp)$", re.IGNORECASE)
_AMOUNT_WORDS = re.compile(
    r"\b(output|gdp|income|consumption|investment|capital|hours|labou?r|employment|wages?|productivity|tfp|"
    r"technology|prices?|sales|inventor(y|ies)|stock|spending|purchases|exports|imports|money|balances|net worth|"
    r"loans|deposits|vacancies|marginal (cost|utility))\b",
    re.IGNORECASE,
)
_AMOUNT_NAMES = frozenset({"y", "c", "k", "w", "inv", "invest", "gdp", "output", "cons", "capital", "wage"})
_HOURS_WORDS = re.compile(r"\b(hours|labou?r|employment)\b", re.IGNORECASE)
_HOURS_NAMES = frozenset({"n", "h", "l", "hours", "lab", "labor", "labour"})


def sounds_like_rate(declared: Declaration) -> bool:
    """Or like anything else of which a percentage means little. A long name outweighs a short one."""
    if _RATE_WORDS.search(declared.long_name) or _WITHIN_RATE_NAMES.search(declared.name):
        return True
    return bool(_RATE_NAMES.fullmatch(declared.name)) and not _AMOUNT_WORDS.search(declared.long_name)


def sounds_like_amount(declared: Declaration) -> bool:
    is_named_so = has_usual_name(declared) or bool(_AMOUNT_WORDS.search(declared.long_name))
    return is_named_so and not sounds_like_rate(declared)


def has_usual_name(declared: Declaration) -> bool:
    """Of an amount, such as y or c."""
    return declared.name.lower() in _AMOUNT_NAMES | _HOURS_NAMES


def sounds_like_hours(declared: Declaration) -> bool:
    is_named_so = declared.name.lower() in _HOURS_NAMES or bool(_HOURS_WORDS.search(declared.long_name))
    return is_named_so and not sounds_like_rate(declared)
