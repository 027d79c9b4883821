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
from dsgelang.language.syntax.name_errors import UnknownStatementError
from dsgelang.language.syntax.parser import parse_expression
from dsgelang.language.syntax.scanner import matlab_statements
from dsgelang.language.syntax.source import Statement, read_text
from dsgelang.language.syntax.tree import Expr
from dsgelang.language.workspace import Workspace

# The target, and its index if it has one.
ASSIGNMENT = re.compile(r"(\[[^=\]]*\]|[\w.]+)\s*([({][^=]*)?=(?!=)")
SET_PARAM = re.compile(r"""set_param_value\s*\(\s*['"](\w+)['"]\s*,(.*)\)""", re.DOTALL)
OPENERS = ("if", "for", "parfor", "while", "switch", "try", "function")
BLOCK_END = re.compile(r"end(if|for|while|switch|function|_try_catch)?")
_DYNARES_STRUCTURES = re.compile(r"\b(M_|oo_|options_|estim_params_|bayestopt_)\b")
_DECLARING_WORDS = keywords.DECLARATIONS | keywords.BLOCKS | {"varobs", "predetermined_variables"}
# Calls that only print, plot or save, and options that change no result.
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
    """An open `if`, `for` or the like.

    `taken` is None where only MATLAB could tell. `settled` says that one arm of the `if` has been taken.
    """

    place: Place
    taken: bool | None
    settled: bool = False


class Matlab:
    """Follows MATLAB statements into the workspace, and records those that it skips and the files that it opens."""

    def __init__(self, workspace: Workspace, folder: Path, doubts: list[DsgeWarning]) -> None:
        self._workspace = workspace
        self._folder = folder
        self._doubts = doubts
        self._branches: list[_Branch] = []
        self._vector_items = 0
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
        for branch in self._branches:
            if branch.taken is None:
                return branch.place
        return None

    def doubt(self, message: str, place: Place) -> None:
        remedy = "If it does, write its effect as plain assignments in the file, or pass the values with --set."
        self._doubts.append(DsgeWarning("skipped-matlab", message, place, remedy))

    def lose(self, parameter: str, place: Place) -> None:
        """Record that skipped code sets a parameter."""
        message = f"'{parameter}' is set by MATLAB code, which is never run."
        remedy = f"Assign it a number in the file, or pass --set {parameter}=VALUE."
        self._workspace.unset(parameter, InputError("needs-matlab", message, place, remedy))

    def read(self, statement: Statement) -> None:
        if self._read_control_flow(statement) or self.is_dead:
            return
        if found := SET_PARAM.fullmatch(statement.text):
            self._set_parameter(found[1], statement.part(*found.span(2)), statement.place)
        elif found := ASSIGNMENT.match(statement.text):
            self._assign(found, statement)
        elif statement.word == "load":
            if not self._load(statement):
                self._skip(statement)
        elif not self._follow_script(statement):
            self._skip(statement)

    def _read_control_flow(self, statement: Statement) -> bool:
        """Read the statement if it opens, continues or closes a loop or condition, and say whether it does."""
        if statement.word in OPENERS:
            self._open_branch(statement)
        elif statement.word in ("else", "elseif") and self._branches:
            self._next_arm(statement)
        elif BLOCK_END.fullmatch(statement.text):
            if self._branches:
                self._branches.pop()
            elif self.stray_end is None:
                self.stray_end = statement.place
        else:
            return False
        return True

    def _open_branch(self, statement: Statement) -> None:
        limits.enforce(len(self._branches), limits.NESTING, "levels of nested MATLAB code", statement.place)
        rest = statement.after_word
        taken = self._condition(rest) if statement.word == "if" else None
        self._branches.append(_Branch(statement.place, taken, settled=taken is True))
        if statement.word == "for":
            counter = re.search(r"\w+", rest.text)
            if counter:
                self._workspace.set_scalar(counter[0], None, statement.place)

    def _next_arm(self, statement: Statement) -> None:
        """Once only MATLAB could tell whether an arm is taken, the same holds for the later ones."""
        branch = self._branches[-1]
        rest = statement.after_word
        if branch.settled:
            branch.taken = False
        elif branch.taken is not None:
            branch.taken = True if statement.word == "else" else self._condition(rest)
            branch.settled = branch.taken is True
        if statement.word == "else" and rest.text:
            self.read(rest)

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
            return
        number = None if self.uncertain_from else self._number(value)
        if number is None:
            self.lose(name, place)
        else:
            self._workspace.set(name, number)

    def _assign(self, found: re.Match[str], statement: Statement) -> None:
        target, index = found.groups("")
        place = statement.place
        value = statement.part(found.end())
        parameters = [each.name for each in self._workspace.declarations.values() if each.kind == "parameter"]
        literal_index = re.fullmatch(r"\(\s*([0-9]{1,6})\s*\)\s*", index)
        if target == "M_.params" and literal_index:
            position = int(literal_index[1])
            if 1 <= position <= len(parameters):
                self._set_parameter(parameters[position - 1], value, place)
        elif _DYNARES_STRUCTURES.search(target):
            self.skipped.append(place)
            if not _HARMLESS_OPTIONS.fullmatch(target):
                self.doubt(f"This MATLAB code changes {target}; it is skipped, and may change a result.", place)
        elif index or target.startswith("[") or self.uncertain_from:
            self.skipped.append(place)
            for name in re.findall(r"[\w.]+", target):
                self._workspace.set_scalar(name, None, place)
        else:
            self._assign_variable(target, value, place)
            if target in parameters:
                self._doubt_unchanged_parameter(target, place)

    def _assign_variable(self, name: str, value: Statement, place: Place) -> None:
        number = self._number(value)
        self._workspace.set_scalar(name, number, place)
        if brackets := re.fullmatch(r"\[([^][]*)\]'?", value.text):
            vector = self._vector(value.part(*brackets.span(1)), place)
            if vector is not None:
                self._workspace.arrays[name] = vector
        elif number is None:
            self.skipped.append(place)

    def _vector(self, inside: Statement, place: Place) -> list[float] | None:
        """The numbers between square brackets, or None if they are a matrix or one of them cannot be computed."""
        items = list(itertools.islice(re.finditer(r"[^\s,;]+", inside.text), limits.STATEMENTS + 1))
        self._vector_items += len(items)
        limits.enforce(self._vector_items, limits.STATEMENTS, "numbers in MATLAB vectors", place)
        has_rows = re.search(r"[;\n]\s*\S", inside.text)
        has_columns = re.search(r"[\w.][ \t,]+[-\w.]", inside.text)
        if has_rows and has_columns:
            return None
        vector = []
        for item in items:
            number = self._number(inside.part(*item.span()))
            if number is None:
                return None
            vector.append(number + 0.0)  # This makes -0.0 plain 0.0.
        return vector

    def _doubt_unchanged_parameter(self, name: str, place: Place) -> None:
        """Dynare takes the whole of a line that starts as MATLAB for MATLAB, so this leaves the parameter alone."""
        if self._workspace.scalars.get(name) != self._workspace.values.get(name):
            message = f"This line starts as MATLAB, so as in Dynare it does not change the parameter '{name}'."
            self._doubts.append(DsgeWarning("skipped-matlab", message, place, "Start a new line for the assignment."))

    def _load(self, statement: Statement) -> bool:
        """Follow `load FILE [NAMES]` or `load('FILE', ...)`, and say whether that was possible."""
        words = re.findall(r"""[^\s,()'"]+""", statement.after_word.text)
        arguments = [word for word in words if not word.startswith("-")]
        if self.uncertain_from:
            return False
        file = arguments[0] if arguments else ""
        wanted = arguments[1:]
        loaded = load_numbers(self._folder / file)
        if loaded is None:
            return False
        self.files[str(loaded.path)] = loaded.contents
        for name, items in loaded.numbers.items():
            variable = name.partition(".")[0]
            if not wanted or variable in wanted:
                scalar = items[0] if len(items) == 1 else None
                self._workspace.set_scalar(name, scalar, statement.place)
                self._workspace.arrays[name] = items
        return True

    def _follow_script(self, statement: Statement) -> bool:
        """Read a script that lies beside the model as if its lines stood here."""
        found = re.fullmatch(r"""(?:run\b[\s('"]*)?(\w{1,63})(?:\.m)?['")\s]*""", statement.text)
        if not found:
            return False
        path = self._folder / f"{found[1]}.m"
        if not path.is_file():
            return False
        self._script_calls += 1
        limits.enforce(self._script_calls, limits.INCLUDE_DEPTH, "calls of MATLAB scripts", statement.place)
        text = read_text(path, statement.place)
        self.files[str(path)] = text
        statements = matlab_statements(str(path), text)
        if statements and statements[0].word == "function":
            self.doubt(f"The MATLAB function '{found[1]}' is skipped, and may change a result.", statement.place)
            return True
        self.skipped.append(statement.place)
        for each in statements:
            self.read(each)
        return True

    def _skip(self, statement: Statement) -> None:
        word = statement.word
        is_harmless = _HARMLESS_CALLS.fullmatch(word)
        if len(word) > 3 and word not in self._workspace.skipped and not is_harmless:
            self._check_spelling(statement)
        self.skipped.append(statement.place)
        shows_variable = statement.text in self._workspace.skipped or re.match(r"(M_|oo_|options_)\b", statement.text)
        if word and not is_harmless and not shows_variable:
            hint = nearest(word, keywords.COMMANDS, cutoff=0.8)
            message = f"The MATLAB command '{word}' is skipped, and may change a result. {hint}"
            self.doubt(message.rstrip(), statement.place)

    def _check_spelling(self, statement: Statement) -> None:
        """Refuse a list of names after a word that is nearly a keyword. Of a looser likeness, only keep a note."""
        word = statement.word
        hint = nearest(word, _DECLARING_WORDS, cutoff=0.75)
        if not hint:
            return
        error = UnknownStatementError("unknown-name", f"'{word}' is not a command.", statement.at(0, len(word)), hint)
        is_list_of_names = re.fullmatch(r"[\w\s,]+", statement.text)
        if is_list_of_names and nearest(word, _DECLARING_WORDS, cutoff=0.89):
            raise error
        self.misspelt.append(error)
