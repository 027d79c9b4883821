"""Serves Octave's `dynare` command: for `dsgelang run --octave`, and for a user's own Octave or MATLAB."""

from __future__ import annotations

import contextlib
import io
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from dsgelang.dynare import runner
from dsgelang.dynare.host import ScriptHost
from dsgelang.dynare.state import RunChoices
from dsgelang.dynare.views.results_file import results_bytes
from dsgelang.errors import InputError, Place, nearest, warn
from dsgelang.files.atomic import write_atomically
from dsgelang.files.results_folder import ResultsFolder
from dsgelang.jobs import loading
from dsgelang.language.model_file import ModelFile
from dsgelang.matlab.octave.channel import Channel, OctaveEndedError
from dsgelang.matlab.octave.conversation import Conversation
from dsgelang.matlab.octave.engine import OctaveEngine
from dsgelang.matlab.octave.process import UsersSession

# Options of `dynare` that concern only its own files, messages and speed. With `nostrict`, a file that needs it is
# refused where it does.
_WITHOUT_EFFECT = """
    compute_xrefs console debug fast json linemacro matlabroot mexext minimal_workspace noclearall nocommutativity
    noemptylinemacro nograph nointeractive nolinemacro nolog nopathchange nopreprocessoroutput nostrict notime
    notmpterms nowarn onlyclearglobals output params_derivs_order savemacro stochastic use_dll warn_uninit
"""


@dataclass
class OctaveSession:
    """`settings` and `defines` hold for every model, and `runs` collects the models' runs if it `keeps_results`.

    `show` makes, for a model's name, the function that presents its commands. `print` gets what MATLAB code prints.
    `pages` are the reports that have been written.
    """

    choices: RunChoices
    show: Callable[[str], Callable[[runner.FinishedCommand], None]]
    print: Callable[[str], object]
    settings: Mapping[str, object] = field(default_factory=dict)
    defines: Mapping[str, object] = field(default_factory=dict)
    keeps_results: bool = False
    runs: list[runner.ScriptRun] = field(default_factory=list, init=False)
    pages: list[Path] = field(default_factory=list, init=False)
    _calls: int = field(default=0, init=False)
    _warnings_shown: set[str] = field(default_factory=set, init=False)

    def run_model(self, name: str) -> None:
        """In a new Octave, which works in the file's folder."""
        file = loading.read(name, self.settings, self.defines)
        self._in_new_octave(file.spec.path.parent, lambda conversation: self._run(conversation, file, self.choices))

    def run_script(self, path: Path) -> None:
        """The same for a MATLAB script, which may call `dynare`."""
        if not path.is_file():
            raise InputError("file", f"There is no script '{path}'.", remedy="Give the path of a .m file.")

        def run(conversation: Conversation) -> None:
            self._listen(conversation)
            conversation.run_file(path.absolute())

        self._in_new_octave(path.parent, run)
        if self.choices.out:
            self.choices.out.remove_earlier(inner_runs=True)

    def serve(self, process_id: int) -> None:
        """Answer the Octave or MATLAB that has started us, until it ends. All that we print appears there."""
        peer = UsersSession(process_id)
        signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell starts us with Ctrl-C switched off.
        with _unwinding_when_terminated(), contextlib.closing(Channel()) as channel:
            print(f"Serving in {channel.folder}", flush=True)
            with open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), sys.stdout.fileno())
                os.dup2(nowhere.fileno(), sys.stderr.fileno())
            window = _Window(lambda text: channel.show(text, peer))
            conversation = Conversation(channel, peer, Path.cwd())
            self._listen(conversation)
            with contextlib.redirect_stdout(window), contextlib.redirect_stderr(window):
                warnings.showwarning = self._show_warning
                try:
                    conversation.serve_until_ended()
                except Exception:  # Nobody would see it after this block.
                    traceback.print_exc()
                    raise

    def _show_warning(self, message: Warning | str, *_: object, **__: object) -> None:
        """Once for each call of `dynare`."""
        if str(message) not in self._warnings_shown:
            self._warnings_shown.add(str(message))
            self.print(f"{message}\n")

    def _in_new_octave(self, folder: Path, work: Callable[[Conversation], object]) -> None:
        with _unwinding_when_terminated(), Conversation.with_new_octave(folder, self.print) as conversation:
            try:
                work(conversation)
            except OctaveEndedError as error:
                if error.status != 0:  # A plain `exit` is a way to finish.
                    raise

    def _listen(self, conversation: Conversation) -> None:
        def dynare(words: Sequence[str], place: Place | None) -> None:
            conversation.dynare = None  # A model's code cannot run another model.
            try:
                self._dynare(conversation, words, place)
            finally:
                conversation.dynare = dynare

        conversation.dynare = dynare

    def _dynare(self, conversation: Conversation, words: Sequence[str], place: Place | None) -> None:
        path = _model_path(conversation.folder, words[0])
        file = loading.read(path, self.settings, {**self.defines, **_macro_variables(words[1:])})
        self._calls += 1
        self._warnings_shown.clear()
        choices = self.choices
        if choices.out:
            folder = choices.out.subfolder(f"{self._calls}_{path.stem}")
            choices = replace(choices, out=ResultsFolder.prepare(folder, choices.overwrite))
        run = self._run(conversation, file, choices)

        # Scripts load this file, and must not find an older one.
        results = path.parent / path.stem / "Output" / f"{path.stem}_results.mat"
        try:
            results.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(results, results_bytes(run.state))
        except OSError as error:
            warn("output", f"{results} cannot be written: {error.strerror}.", place)

    def _run(self, conversation: Conversation, file: ModelFile, choices: RunChoices) -> runner.ScriptRun:
        def start_engine(host: ScriptHost) -> OctaveEngine:
            engine = OctaveEngine(file.spec.path.parent, host, print=self.print, conversation=conversation)
            engine.connect()
            return engine

        loading.require_dsge(file, file.spec.path)
        runner.check_commands(file, choices.order)
        run = runner.ScriptRun(file, choices, self.show(file.spec.name), self.print, self.keeps_results, start_engine)
        if run.state.pins.others:
            name = next(iter(run.state.pins.others))
            message = f"'{name}' is not a parameter of {file.spec.name}, and Octave's variables cannot be set."
            raise InputError("option", message, remedy=nearest(name, file.spec.parameters) or "Change it in the file.")
        if self._calls:
            run.without_commands = ()  # The script that called `dynare` may give the commands itself.
        if self.keeps_results:
            self.runs.append(run)
        run.state.engine.take_obstacles()  # Starts the engine, so that a file without MATLAB fills the globals too.
        try:
            run.run()
        finally:
            if run.page:
                self.pages.append(run.page)
        return run


@contextlib.contextmanager
def _unwinding_when_terminated() -> Iterator[None]:
    """By default these signals would end us at once, and leave Octave and the private folder behind."""
    numbers = (signal.SIGTERM, signal.SIGHUP) if os.name == "posix" else ()
    by_default = [number for number in numbers if signal.getsignal(number) is signal.SIG_DFL]
    for number in by_default:
        signal.signal(number, lambda caught, _: sys.exit(128 + caught))
    try:
        yield
    finally:
        for number in by_default:
            signal.signal(number, signal.SIG_DFL)


def _model_path(folder: Path, name: str) -> Path:
    for candidate in (name, f"{name}.dyn", f"{name}.mod", f"{name}.dsge"):
        if (folder / candidate).is_file():
            return folder / candidate
    remedy = nearest(name, [path.stem for path in folder.glob("*.mod")]) or "Change to its folder first, with cd."
    raise InputError("file", f"There is no model '{name}' in {folder}.", remedy=remedy)


def _macro_variables(options: Sequence[str]) -> dict[str, str]:
    """From the options of a call of `dynare`. Any other that could change a result is refused."""
    defines = {}
    for option in options:
        name, _, value = option.partition("=")
        if name.startswith("-D"):
            defines[name.removeprefix("-D")] = value or "1"
        elif name not in _WITHOUT_EFFECT.split():
            remedy = "Write @#includepath in the file." if name.startswith("-I") else "Remove it."
            raise InputError("unsupported", f"The option '{option}' of dynare is not supported.", remedy=remedy)
    return defines


class _Window(io.TextIOBase):
    """The command window of the user's session."""

    encoding = "utf-8"

    def __init__(self, show: Callable[[str], None]) -> None:
        self._show = show

    def write(self, text: str) -> int:
        self._show(text)
        return len(text)
