"""The built-in functions that reach into the interpreter: `eval`, `exist`, `clear`, `nargin`, the path and the like."""

from __future__ import annotations

import fnmatch
import os
import re
import sys
import time

from dsgelang.errors import Place, warn
from dsgelang.matlab import limits
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs, UnknownValueError
from dsgelang.matlab.running.evaluation import compiled_expression, compiled_statements
from dsgelang.matlab.running.expressions import named_handle
from dsgelang.matlab.running.frame import Frame, Link, Scope
from dsgelang.matlab.running.functions import FunctionFinder
from dsgelang.matlab.running.machine import machine_of
from dsgelang.matlab.running.omissions import RaisedError
from dsgelang.matlab.running.recovery import UndecidedJumpError
from dsgelang.matlab.running.statements import exception_value
from dsgelang.matlab.syntax.tokens import KEYWORDS
from dsgelang.matlab.values import CellArray, Handle, MatlabError, Unknown, UnsupportedMatlabError, Value, shape_of

FUNCTIONS = FunctionTable()
_IDENTIFIER = re.compile(r"[A-Za-z][\w-]*(:[\w-]+)+")
_VARIABLE = re.compile(r"[A-Za-z]\w{0,62}", re.ASCII)


def _texts(call: Invocation) -> list[str]:
    return [call.text(index) for index in range(len(call.arguments))]


def _run_text(call: Invocation, text: str, frame: Frame) -> Outputs:
    machine = machine_of(call)
    if call.nargout:
        compute = compiled_expression(text, call.place, frame.scope, machine)
        return machine.within(frame, lambda inner: compute(inner, call.nargout))
    try:
        jump = machine.within(frame, compiled_statements(text, call.place, frame.scope, machine))
    except UndecidedJumpError as undecided:
        raise UnknownValueError(undecided.reason) from None
    if jump is not None:
        raise UnsupportedMatlabError(f"'{jump.value}' within eval")
    return None


def _evaluate(call: Invocation, texts: list[str], frame: Frame) -> Outputs:
    """A second text is run if the first one fails."""
    if len(texts) == 1:
        return _run_text(call, texts[0], frame)
    machine = machine_of(call)
    failures = machine.omissions.count
    machine.interruptible += 1
    try:
        outputs = _run_text(call, texts[0], frame)
        if machine.omissions.count != failures and machine.omissions.latest and texts[1].strip():
            raise UnknownValueError(machine.omissions.latest)
        return outputs
    except MatlabError as error:
        machine.last_error = error
    finally:
        machine.interruptible -= 1
    return _run_text(call, texts[1], frame)


def _workspace(call: Invocation) -> Frame:
    machine = machine_of(call)
    if call.text(0) == "base":
        return machine.base
    if call.text(0) == "caller":
        return machine.frame.caller or machine.base
    raise MatlabError(f"the first argument of {call.name} must be 'base' or 'caller'")


@FUNCTIONS.define("eval", 1, 2)
def _eval(call: Invocation) -> Outputs:
    return _evaluate(call, _texts(call), machine_of(call).frame)


@FUNCTIONS.define("evalin", 2, 3)
def _evalin(call: Invocation) -> Outputs:
    return _evaluate(call, _texts(call)[1:], _workspace(call))


@FUNCTIONS.define("assignin", 3, 3, takes_unknown=True)
def _assignin(call: Invocation) -> None:
    for argument in call.arguments[:2]:
        if isinstance(argument, Unknown):
            raise UnknownValueError(argument.reason)
    if not _VARIABLE.fullmatch(call.text(1)):
        raise MatlabError("the second argument of assignin must be the name of a variable")
    call.runtime.reserve(limits.ITEM_ELEMENTS)
    _workspace(call).write(call.text(1), call.arguments[2], call.place)


@FUNCTIONS.define("feval", 1)
def _feval(call: Invocation) -> Outputs:
    return machine_of(call).apply(call.arguments[0], call.arguments[1:], call.nargout)


@FUNCTIONS.define("run", 1, 1)
def _run(call: Invocation) -> None:
    machine = machine_of(call)
    sandbox = machine.sandbox
    name = call.text(0).removesuffix(".m") + ".m"
    path = sandbox.find(name)
    if path is None:
        raise MatlabError(f"there is no script '{name}'")
    if not sandbox.is_in_project(path):
        raise UnsupportedMatlabError(f"access to '{name}', which lies outside the model's project")
    assert isinstance(machine.finder, FunctionFinder)
    script = machine.finder.file(path)
    # A script that is named with its folder runs in that folder.
    with sandbox.working_in(path.parent if os.path.dirname(name) else sandbox.folder):
        script.invoke([], 0, call.place)


@FUNCTIONS.define("func2str", 1, 1)
def _func2str(call: Invocation) -> Value:
    handle = call.arguments[0]
    if not isinstance(handle, Handle):
        raise MatlabError("func2str needs a function handle")
    return handle.text


@FUNCTIONS.define("str2func", 1, 1)
def _str2func(call: Invocation) -> Value:
    machine = machine_of(call)
    scope: Scope = machine.frame.scope
    text = call.text(0).strip()
    if not text.startswith("@"):
        return named_handle(text, machine, scope)
    return compiled_expression(text, call.place, scope, machine)(Frame({}, scope), 1)[0]


@FUNCTIONS.define("exist", 1, 2)
def _exist(call: Invocation) -> Value:
    machine = machine_of(call)
    name, *kinds = _texts(call)
    kind = kinds[0] if kinds else "any"
    if kind in ("any", "var") and machine.frame.has(name):
        # What could not be run may never have made the variable.
        value = machine.frame.variables.get(name)
        return value if isinstance(value, Unknown) else 1.0
    if not name or kind in ("var", "class"):
        return 0.0
    if kind in ("any", "file") and (machine.sandbox.find(name) or machine.sandbox.find(name + ".m")):
        return 2.0
    if kind != "builtin" and machine.sandbox.is_folder(name):
        return 7.0
    callee = None if kind == "dir" else machine.finder.find(name, machine.frame.scope)
    if callee is None or (kind == "builtin" and callee.body is not None):
        return 0.0
    return 2.0 if kind == "file" or callee.body is not None else 5.0


@FUNCTIONS.define("isvarname", 1, 1)
def _isvarname(call: Invocation) -> Value:
    name = call.arguments[0]
    return isinstance(name, str) and bool(_VARIABLE.fullmatch(name)) and name not in KEYWORDS - {"do", "until"}


def _matching(call: Invocation, patterns: list[str]) -> list[str]:
    names = sorted(call.runtime.variables)
    call.runtime.spend(2000 * len(names) * (1 + len(patterns)))
    return [name for name in names if any(fnmatch.fnmatchcase(name, pattern) for pattern in patterns)]


@FUNCTIONS.define("clear clearvars")
def _clear(call: Invocation) -> None:
    machine = machine_of(call)
    words = _texts(call)
    kept: list[str] = []
    for flag in ("-except", "-x"):
        if flag in words:
            kept = _matching(call, words[words.index(flag) + 1 :])
            words = words[: words.index(flag)]
    option = words[0].lstrip("-") if words else ""
    if option in ("all", "global", "variables", "functions", "mex", "classes"):
        words = words[1:]
    if any(word.startswith("-") for word in words):
        raise UnsupportedMatlabError(f"these options of {call.name}")
    for name in list(machine.globals) if option in ("all", "global") else []:
        if type(machine.globals[name]) is not Link or name in kept or (words and name not in words):
            continue
        link = machine.globals.pop(name)
        if machine.frame.links.get(name) is link:
            machine.frame.clear(name)
    assert isinstance(machine.finder, FunctionFinder)
    machine.finder.forget_persistent(None if option in ("all", "functions") else words)
    if option not in ("global", "functions", "mex"):
        for name in _matching(call, words or ["*"]):
            if name not in kept:
                machine.frame.clear(name)


@FUNCTIONS.define("who")
def _who(call: Invocation) -> Outputs:
    patterns = _texts(call)
    if any(pattern.startswith("-") or pattern == "global" for pattern in patterns):
        raise UnsupportedMatlabError("the options of who")
    names = _matching(call, patterns or ["*"])
    if call.nargout:
        return CellArray.of(names, (len(names), 1) if names else (0, 0))
    call.runtime.sandbox.print("  ".join(names) + "\n")
    return None


@FUNCTIONS.define("nargin nargout", 0, 1)
def _argument_count(call: Invocation) -> Value:
    machine = machine_of(call)
    if not call.arguments:
        if machine.frame is machine.base:
            raise MatlabError(f"{call.name} has a meaning only within a function")
        return float(machine.frame.nargin if call.name == "nargin" else machine.frame.nargout)
    function = call.arguments[0]
    callee = machine.finder.find(function.text if isinstance(function, Handle) else call.text(0), machine.frame.scope)
    if callee is None or callee.definition is None:
        raise UnsupportedMatlabError(f"{call.name} of a function that is not in a file")
    names = callee.definition.parameters if call.name == "nargin" else callee.definition.outputs
    if names and names[-1] in ("varargin", "varargout"):
        return -float(len(names))
    return float(len(names))


@FUNCTIONS.define("narginchk nargoutchk", 2, 2)
def _check_argument_count(call: Invocation) -> None:
    frame = machine_of(call).frame
    count = frame.nargin if call.name == "narginchk" else frame.nargout
    if not call.number(0) <= count <= call.number(1):
        raise RaisedError(f"{call.name} finds the wrong number of arguments")


def _formatted(call: Invocation, arguments: list[Value], plain_if_alone: bool = True) -> tuple[str, str]:
    """The message and the identifier that arguments such as `'a:b', 'x is %d', x` stand for."""
    identifier = ""
    if len(arguments) > 1 and isinstance(arguments[0], str) and _IDENTIFIER.fullmatch(arguments[0]):
        identifier = arguments[0]
        arguments = arguments[1:]
    elif len(arguments) == 1 and isinstance(arguments[0], str) and plain_if_alone:
        return arguments[0], ""
    message = call.runtime.call("sprintf", arguments)[0]
    assert isinstance(message, str)
    return message, identifier


def _raised(exception: Value) -> RaisedError:
    if not isinstance(exception, dict) or not isinstance(exception.get("message"), str):
        raise MatlabError("an exception needs a message")
    return RaisedError(str(exception["message"]), str(exception.get("identifier", "")))


@FUNCTIONS.define("error", 1)
def _error(call: Invocation) -> None:
    if isinstance(call.arguments[0], dict):
        raise _raised(call.arguments[0])
    if 0 not in shape_of(call.arguments[0]):
        raise RaisedError(*_formatted(call, list(call.arguments)))


@FUNCTIONS.define("throw rethrow throwAsCaller", 1, 1)
def _throw(call: Invocation) -> None:
    raise _raised(call.arguments[0])


@FUNCTIONS.define("MException", 2)
def _exception(call: Invocation) -> Value:
    message, _ = _formatted(call, list(call.arguments[1:]), plain_if_alone=False)
    return exception_value(MatlabError(message, call.text(0)))


@FUNCTIONS.define("getReport", 1, 4)
def _report(call: Invocation) -> Value:
    return _raised(call.arguments[0]).message


@FUNCTIONS.define("assert", 1)
def _assert(call: Invocation) -> None:
    explanation = list(call.arguments[1:])
    if explanation and not isinstance(explanation[0], str):
        raise UnsupportedMatlabError("assert with an expected value")
    numbers = call.array(0)
    if numbers.size and numbers.all():
        return
    if explanation:
        raise RaisedError(*_formatted(call, explanation))
    raise RaisedError("Assertion failed.", "MATLAB:assertion:failed")


@FUNCTIONS.define("lasterr", 0, 1)
def _lasterr(call: Invocation) -> Outputs:
    machine = machine_of(call)
    if call.arguments:
        machine.last_error = MatlabError(call.text(0))
        return None
    return [machine.last_error.message, machine.last_error.identifier]


@FUNCTIONS.define("lasterror", 0, 0)
def _lasterror(call: Invocation) -> Value:
    return exception_value(machine_of(call).last_error)


@FUNCTIONS.define("warning")
def _warning(call: Invocation) -> Outputs:
    machine = machine_of(call)
    first = call.arguments[0] if call.arguments else "query"
    if isinstance(first, dict):
        machine.silenced_warnings.clear()
    elif isinstance(first, str) and first in ("on", "off", "query"):
        subject = call.text(1) if len(call.arguments) > 1 else "all"
        if first == "off":
            machine.silenced_warnings.add(subject[:200])
        elif first == "on":
            machine.silenced_warnings -= {subject, "all"}
        if call.nargout:
            return {"identifier": subject, "state": "on"}
    else:
        message, identifier = _formatted(call, list(call.arguments))
        line = call.place and Place(call.place.file, call.place.line)
        if not machine.silenced_warnings & {"all", identifier} and line not in machine.warnings_given:
            machine.warnings_given.add(line)
            warn("matlab", f"The MATLAB code warns: {message.strip()[:2000]}", call.place)
    return None


@FUNCTIONS.define("addpath rmpath", 1)
def _change_path(call: Invocation) -> None:
    sandbox = machine_of(call).sandbox
    texts = _texts(call)
    folders = [each for text in texts if not text.startswith("-") for each in text.split(os.pathsep) if each]
    at_end = "-end" in texts
    for folder in folders if at_end else reversed(folders):
        if call.name == "addpath":
            sandbox.add_folder(folder, at_end)
        else:
            sandbox.remove_folder(folder)


@FUNCTIONS.define("genpath", 1, 1)
def _genpath(call: Invocation) -> Value:
    return os.pathsep.join(machine_of(call).sandbox.subfolders(call.text(0)))


@FUNCTIONS.define("pwd", 0, 0)
def _pwd(call: Invocation) -> Value:
    return os.path.abspath(machine_of(call).sandbox.folder)


@FUNCTIONS.define("mfilename", 0, 1)
def _mfilename(call: Invocation) -> Value:
    if call.place is None or not call.place.file.endswith(".m"):
        raise UnsupportedMatlabError("mfilename outside a .m file")
    if _texts(call) == ["fullpath"]:
        return os.path.abspath(call.place.file).removesuffix(".m")
    return os.path.basename(call.place.file).removesuffix(".m")


@FUNCTIONS.define("tic", 0, 0)
def _tic(call: Invocation) -> Outputs:
    if call.nargout:
        return time.perf_counter()
    machine_of(call).started = time.perf_counter()
    return None


@FUNCTIONS.define("toc", 0, 1)
def _toc(call: Invocation) -> Outputs:
    elapsed = time.perf_counter() - (call.number(0) if call.arguments else machine_of(call).started)
    if call.nargout:
        return elapsed
    call.runtime.sandbox.print(f"Elapsed time is {elapsed:.6f} seconds.\n")
    return None


@FUNCTIONS.define("isoctave ispc isunix ismac isdeployed", 0, 0)
def _probe(call: Invocation) -> Value:
    """The code is told that it runs in MATLAB."""
    holding = {"win32": ["ispc"], "darwin": ["ismac", "isunix"]}.get(sys.platform, ["isunix"])
    return call.name in holding


@FUNCTIONS.define("clc home format more pkg beep pause diary echo dbstop dbclear rehash fflush", takes_unknown=True)
def _do_nothing(call: Invocation) -> None:
    """These act on MATLAB's window or session, and change no result."""
    if call.nargout:
        raise UnsupportedMatlabError(f"the output of {call.name}")


@FUNCTIONS.define("delete rmdir mkdir")
def _leave_disk_alone(call: Invocation) -> None:
    """A file can be written in a folder that was never made, so these are no obstacle."""
    raise UnsupportedMatlabError(f"'{call.name}', since it changes nothing on the disk")
