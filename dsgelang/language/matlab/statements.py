"""MATLAB between the commands of a `.mod` file. None of it is run: plain numbers are followed, and the rest skipped."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass, replace
from pathlib import Path

from dsgelang.errors import DsgeWarning, InputError, Place, nearest
from dsgelang.language import limits
from dsgelang.language.matlab.loaded_files import load_numbers
from dsgelang.language.syntax import keywords
from dsgelang.language.syntax.parser import parse_expression
from dsgelang.language.syntax.scanner import matlab_statements
from dsgelang.language.syntax.source import Statement, read_text
from dsgelang.language.syntax.tree import Expr
from dsgelang.language.workspace import Workspace

ASSIGNMENT = re.compile(r"(\[[^=\]]*\]|[\w.]+)\s*([({][^=]*)?=(?!=)")
SET_PARAM = re.compile(r"""set_param_value\s*\(\s*['"](\w+)['"]\s*,(.*)\)""", re.DOTALL)
OPENERS = ("if", "for", "parfor", "while", "switch", "try", "function")
BLOCK_END = re.compile(r"end(if|for|while|switch|function|_try_catch)?")
_HARMLESS_CALLS = re.compile(
    r"(sub|s?f?|sem\w+|log)(plot|printf|log)\w*|disp\w*|fig\w*|[xyz](label|lim|tick\w*)|(sub|sg|sup)?title|legend|hold"
    r"|axis|axes|grid|box|line|text|set|get|clf|clc|close|clear\w*|format|warning|print|save\w*|orient|pause|tic|toc"
    r"|drawnow|bar\w*|area|fill|hist\w*|scatter\w*|surf|mesh|contour\w*|color\w*|annotation|skipline|dyntable|diary"
    r"|f(open|close|write)|\w*write\w*|delete|(add|rm)path|mkdir|cd|rng|randn?|global|error|break|continue|return"
    r"|more|dbstop|send_\w+_to_workspace|datatomfile|case|otherwise|catch|pkg|rmdir|copyfile|movefile|system|who\w?"
)
_HARMLESS_OPTIONS = re.compile(
    r"options_\.(TeX|no\w+|graph\w*|debug|verbos\w+|console_mode|plot\w*|\w*max_?it\w*|\w*tol\w*|solve_algo|steady\..*)"
)


def parse_matlab(statement: Statement) -> Expr:
    """Scalar MATLAB arithmetic, in which `.*` is `*`."""
    text = re.sub(r"\.([*/^])", r" \1", statement.text).replace("~=", "!=")
    return parse_expression(replace(statement, text=text))


@dataclass
class _Branch:
    """An open `if`, `for` or the like. `taken` is None where only MATLAB could tell."""

    place: Place
    taken: bool | None
    settled: bool = False


class Matlab:
    def __init__(self, workspace: Workspace, folder: Path, doubts: list[DsgeWarning]) -> None:
        self._workspace = workspace
        self._folder = folder
        self._doubts = doubts
        self._branches: list[_Branch] = []
        self._cells = 0
        self.skipped: list[Place] = []
        # Words like a declaration's or a block's. They are taken for typing errors if names or equations are missing.
        self.misspelt: list[InputError] = []
        self.stray_end: Place | None = None
        self.files: dict[str, str | bytes] = {}
        self._script_calls = 0

    @property
    def is_dead(self) -> bool:
        """Whether the code here lies in a branch that is not taken."""
        return any(branch.taken is False for branch in self._branches)

    @property
    def uncertain_from(self) -> Place | None:
        """The loop or condition around the code here, if it cannot be followed."""
        return next((branch.place for branch in self._branches if branch.taken is None), None)

    def doubt(self, message: str, place: Place) -> None:
        remedy = "If it does, write its effect as plain assignments in the file, or pass the values with --set."
        self._doubts.append(DsgeWarning("skipped-matlab", message, place, remedy))

    def lose(self, parameter: str, place: Place) -> None:
        """Record that skipped code sets a parameter."""
        message = f"'{parameter}' is set by MATLAB code, which is never run."
        remedy = f"Assign it a number in the file, or pass --set {parameter}=VALUE."
        self._workspace.unset(parameter, InputError("needs-matlab", message, place, remedy))

    def read(self, statement: Statement) -> None:
        if self._control(statement) or self.is_dead:
            return
        if found := SET_PARAM.fullmatch(statement.text):
            self._set_parameter(found[1], statement.part(*found.span(2)), statement.place)
        elif found := ASSIGNMENT.match(statement.text):
            self._assign(found, statement)
        elif not (self._load(statement) if statement.word == "load" else self._follow_script(statement)):
            self._skip(statement)

    def _control(self, statement: Statement) -> bool:
        word, rest = statement.word, statement.part(len(statement.word))
        if word in OPENERS:
            limits.enforce(len(self._branches), limits.NESTING, "levels of nested MATLAB code", statement.place)
            taken = self._condition(rest) if word == "if" else None
            self._branches.append(_Branch(statement.place, taken, bool(taken)))
            if word == "for" and (counter := re.search(r"\w+", rest.text)):
                self._workspace.set_scalar(counter[0], None, statement.place)
        elif word in ("else", "elseif") and self._branches:
            branch = self._branches[-1]
            if branch.taken is not None:
                branch.taken = False if branch.settled else word == "else" or self._condition(rest)
                branch.settled = branch.settled or bool(branch.taken)
            if word == "else" and rest.text:
                self.read(rest)
        elif BLOCK_END.fullmatch(statement.text):
            self.stray_end = self.stray_end or (None if self._branches else statement.place)
            del self._branches[-1:]
        else:
            return False
        return True

    def _condition(self, text: Statement) -> bool | None:
        value = self._number(text)
        return None if value is None else bool(value)

    def _number(self, statement: Statement) -> float | None:
        try:
            return self._workspace.number(parse_matlab(statement), in_matlab=True)
        except InputError:
            return None

    def _set_parameter(self, name: str, value: Statement, place: Place) -> None:
        if name not in self._workspace.declarations:
            self.doubt(f"This sets '{name}', which is not a parameter; it is skipped, and may change a result.", place)
        elif self.uncertain_from or (number := self._number(value)) is None:
            self.lose(name, place)
        else:
            self._workspace.set(name, number)

    def _assign(self, found: re.Match[str], statement: Statement) -> None:
        target, index, place = found[1], found[2], statement.place
        value = statement.part(found.end())
        parameters = [each.name for each in self._workspace.declarations.values() if each.kind == "parameter"]
        if target == "M_.params" and index and (position := re.fullmatch(r"\(\s*([0-9]{1,6})\s*\)\s*", index)):
            for name in parameters[int(position[1]) - 1 :][:1]:
                self._set_parameter(name, value, place)
        elif re.search(r"\b(M_|oo_|options_|estim_params_|bayestopt_)\b", target):
            self.skipped.append(place)
            if not _HARMLESS_OPTIONS.fullmatch(target):
                self.doubt(f"This MATLAB code changes {target}; it is skipped, and may change a result.", place)
        elif index or target.startswith("[") or self.uncertain_from:
            self.skipped.append(place)
            for name in re.findall(r"[\w.]+", target):
                self._workspace.set_scalar(name, None, place)
        else:
            self._assign_variable(target, value, place)
            self._keep_dynares_value(target, target in parameters, place)

    def _assign_variable(self, name: str, value: Statement, place: Place) -> None:
        number = self._number(value)
        self._workspace.set_scalar(name, number, place)
        if vector := re.fullmatch(r"\[([^][]*)\]'?", value.text):
            cells = list(itertools.islice(re.finditer(r"[^\s,;]+", vector[1]), limits.STATEMENTS + 1))
            self._cells += len(cells)
            limits.enforce(self._cells, limits.STATEMENTS, "numbers in MATLAB vectors", place)
            items = [self._number(value.part(cell.start() + 1, cell.end() + 1)) for cell in cells]
            is_matrix = re.search(r"[;\n]\s*\S", vector[1].strip()) and re.search(r"[\w.][ \t,]+[-\w.]", vector[1])
            if None not in items and not is_matrix:
                self._workspace.arrays[name] = [each or 0.0 for each in items]
        elif number is None:
            self.skipped.append(place)

    def _keep_dynares_value(self, name: str, is_parameter: bool, place: Place) -> None:
        """Dynare takes the whole of a line that starts as MATLAB for MATLAB, so this leaves the parameter alone."""
        if is_parameter and self._workspace.scalars.get(name) != self._workspace.values.get(name):
            message = f"This line starts as MATLAB, so as in Dynare it does not change the parameter '{name}'."
            self._doubts.append(DsgeWarning("skipped-matlab", message, place, "Start a new line for the assignment."))

    def _load(self, statement: Statement) -> bool:
        words = re.findall(r"""[^\s,()'"]+""", statement.text[4:])
        file, *wanted = [word for word in words if not word.startswith("-")] or [""]
        if self.uncertain_from or not (loaded := load_numbers(self._folder / file)):
            return False
        path, contents, numbers = loaded
        self.files[str(path)] = contents
        for name, items in numbers.items():
            if not wanted or name.partition(".")[0] in wanted:
                self._workspace.set_scalar(name, items[0] if len(items) == 1 else None, statement.place)
                self._workspace.arrays[name] = items
        return True

    def _follow_script(self, statement: Statement) -> bool:
        """Read a script that lies beside the model as if its lines stood here."""
        found = re.fullmatch(r"""(?:run\b[\s('"]*)?(\w{1,63})(?:\.m)?['")\s]*""", statement.text)
        if not found or not (path := self._folder / f"{found[1]}.m").is_file():
            return False
        self._script_calls += 1
        limits.enforce(self._script_calls, limits.INCLUDE_DEPTH, "calls of MATLAB scripts", statement.place)
        text = self.files[str(path)] = read_text(path, statement.place)
        statements = matlab_statements(str(path), text)
        if statements and statements[0].word == "function":
            self.doubt(f"The MATLAB function '{found[1]}' is skipped, and may change a result.", statement.place)
            return True
        self.skipped.append(statement.place)
        for each in statements:
            self.read(each)
        return True

    def _skip(self, statement: Statement) -> None:
        word, text = statement.word, statement.text
        declaring = keywords.DECLARATIONS | keywords.BLOCKS | {"varobs", "predetermined_variables"}
        is_like_keyword = len(word) > 3 and word not in self._workspace.skipped and not _HARMLESS_CALLS.fullmatch(word)
        if is_like_keyword and re.fullmatch(r"[\w\s,]+", text) and (hint := nearest(word, declaring, cutoff=0.89)):
            raise InputError("unknown-name", f"'{word}' is not a command.", statement.at(0, len(word)), hint)
        if is_like_keyword and (hint := nearest(word, declaring, cutoff=0.75)):
            self.misspelt.append(
                InputError("unknown-name", f"'{word}' is not a command.", statement.at(0, len(word)), hint)
            )
        self.skipped.append(statement.place)
        only_shows = not word or text in self._workspace.skipped or re.match(r"(M_|oo_|options_)\b", text)
        if not (only_shows or _HARMLESS_CALLS.fullmatch(word)):
            hint = nearest(word, keywords.COMMANDS, cutoff=0.8)
            message = f"The MATLAB command '{word}' is skipped, and may change a result. {hint}"
            self.doubt(message.rstrip(), statement.place)
