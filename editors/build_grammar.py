"""Rewrites the TextMate grammar from the language's word lists. Run it after adding a keyword or a function."""

import json
from pathlib import Path

from dsgelang.report.highlight import textmate_grammar

if __name__ == "__main__":
    target = Path(__file__).parent / "syntaxes" / "dsge.tmLanguage.json"
    target.write_text(json.dumps(textmate_grammar(), indent=2) + "\n", "utf-8")
