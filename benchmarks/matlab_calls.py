"""Count which MATLAB functions a collection of `.mod` and `.m` files calls, to see what the interpreter should have.

    python benchmarks/matlab_calls.py FOLDER...

Each folder is one project. A name counts as a call if a bracket follows it, and if neither its file assigns or declares
it nor its project defines it. The list is ordered by projects and then by files, and marks what the interpreter lacks.
"""

import re
import sys
from collections import Counter
from pathlib import Path

from dsgelang.matlab import builtins
from dsgelang.matlab.running import applying, intrinsics
from dsgelang.matlab.running.plots import PLOTS

NOT_CODE = re.compile(r"/\*.*?\*/|(?<![\w)\]}'.])'[^'\n]*'|\"[^\"\n]*\"|(?:%|//)[^\n]*", re.DOTALL)
CALL = re.compile(r"(?<![\w.])([A-Za-z]\w*)\s*\(")
ASSIGNED = re.compile(r"(\w+)\s*(?:\([^=\n]*\))?\s*=(?!=)")
DECLARED = re.compile(r"\[[^\]\n]*\]\s*=(?!=)|^\s*(?:function|global)\b.*|\b(?:var|varexo|parameters)\s[^;]*;", re.M)
KEYWORDS = {"if", "elseif", "for", "while", "switch", "case", "end", "else", "model", "shocks"}


def calls(path):
    code = NOT_CODE.sub(" ", path.read_text(errors="replace"))
    variables = set(ASSIGNED.findall(code)) | set(re.findall(r"\w+", " ".join(DECLARED.findall(code))))
    return set(CALL.findall(code)) - variables - KEYWORDS


def is_generated(path):
    """Whether Dynare wrote the file."""
    return any(part.startswith("+") for part in path.parts) or path.stem.endswith(("_static", "_dynamic"))


def main(folders):
    projects = Counter()
    files = Counter()
    for folder in map(Path, folders):
        paths = [path for path in folder.rglob("*") if path.suffix in (".m", ".mod") and path.is_file()]
        defined = {path.stem for path in paths}
        found = Counter(name for path in paths if not is_generated(path) for name in calls(path) - defined)
        files.update(found)
        projects.update(found.keys())
    known = {*builtins.FUNCTIONS, *intrinsics.FUNCTIONS, *applying.FUNCTIONS, *PLOTS}
    for name in sorted(files, key=lambda name: (-projects[name], -files[name], name)):
        print(f"{name:32}{projects[name]:3} projects{files[name]:5} files  {'' if name in known else 'lacking'}")


if __name__ == "__main__":
    main(sys.argv[1:])
