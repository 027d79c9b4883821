"""The engine that runs MATLAB in Octave, against a small host."""

import os
import shutil
import tempfile

import numpy as np
import pytest

from dsgelang.errors import InputError, NoSolutionError
from dsgelang.language.syntax.source import Line
from dsgelang.matlab.call import Builtin
from dsgelang.matlab.octave.engine import OctaveEngine
from dsgelang.matlab.values import CellArray, CharMatrix, Unknown

pytestmark = pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")


class Host:
    shared_names = ("M_", "options_")

    def __init__(self):
        self.shared = {
            "M_": {"params": np.array([[1.0], [np.nan]]), "names": CellArray.of(["a", "β"]), "inner": {"n": 1.0}},
            "options_": {"irf": 40.0, "flag": True, "simul": {"maxit": 50.0, "name": "x"}},
        }
        self.writes = []
        self.statements = []
        self.given = []
        self.functions = {
            "dsgelang_statement": Builtin(lambda call: self.statements.append(call.number(0)), 1, 1),
            "echo_back": Builtin(self.echo_back),
            "double_params": Builtin(self.double_params),
            "unsolvable": Builtin(self.unsolvable),
            "refused": Builtin(self.refused),
            "in_turn": Builtin(lambda call: call.runtime.call(call.text(0), [call.runtime.variables["x"]])),
        }

    def echo_back(self, call):
        self.given = list(call.arguments)
        return self.given

    def double_params(self, call):
        self.shared["M_"] = self.shared["M_"] | {"params": 2 * self.shared["M_"]["params"]}

    def unsolvable(self, call):
        raise NoSolutionError("indeterminacy", "Too few roots.")

    def refused(self, call):
        raise InputError("unsupported", "Not here.")

    def read_shared(self, name):
        return self.shared[name]

    def write_shared(self, name, value, place):
        self.writes.append((name, place))
        self.shared[name] = value


def run(engine, text):
    engine.run([Line("m.mod", number, line) for number, line in enumerate(text.split("\n"), 11)])


@pytest.fixture(scope="module")
def conversation(tmp_path_factory):
    printed = []
    with OctaveEngine(tmp_path_factory.mktemp("octave"), Host(), print=printed.append) as engine:
        yield engine.connect(), printed


@pytest.fixture
def engine(conversation):
    started, printed = conversation
    return OctaveEngine(started.folder, Host(), print=printed.append, conversation=started)


def test_statements_run_in_the_order_of_a_loop(engine):
    run(engine, "for i = 1:2\ndsgelang_statement(0);\n\ndsgelang_statement(1);\nend\ndsgelang_statement(2);")
    assert engine.host.statements == [0, 1, 0, 1, 2]
    assert engine.host.writes == []


def test_output_comes_before_the_next_call(engine, conversation):
    printed = conversation[1]
    engine.host.functions["dsgelang_statement"] = Builtin(lambda call: printed.append("host\n"))
    printed.clear()
    run(engine, "disp('é')\ndsgelang_statement(0);\nfprintf('%d', 2)")
    assert "".join(printed) == "é\nhost\n2"


def test_a_write_leaves_the_other_parts_the_same_objects(engine):
    before = engine.host.shared["M_"]
    run(engine, "M_.inner.n = 2;\nx = 1;\ndouble_params;\nseen = M_.params(1);")
    after = engine.host.shared["M_"]
    assert after["names"] is before["names"]
    assert after["inner"] == {"n": 2.0}
    assert [(name, place.line) for name, place in engine.host.writes] == [("M_", 11)]
    assert engine.evaluate("seen", None) == 2.0


def test_fields_are_added_and_removed(engine):
    run(engine, "options_ = rmfield(options_, 'irf'); options_.new.deep = 'é'; options_.simul.name = 120;")
    assert engine.host.shared["options_"] == {
        "flag": True,
        "simul": {"maxit": 50.0, "name": 120.0},
        "new": {"deep": "é"},
    }


def test_handles_stay_on_octaves_side(engine):
    run(engine, "options_.f = @(x) x + 1; options_.irf = 3;\noptions_ = echo_back(options_);\ny = options_.f(1);")
    assert engine.host.given[0] is engine.host.shared["options_"]
    assert engine.host.shared["options_"].keys() == {"irf", "flag", "simul"}
    assert engine.evaluate("y", None) == 2.0
    assert isinstance(engine.evaluate("@sin", None), Unknown)


def test_values_travel_both_ways(engine):
    values = "1, true, 'αβ é', ['ab'; 'cd'], eye(2), 1:3, sparse([true false]), int8(3), 2i, {1, {'é'}}, zeros(0, 3), "
    values += "struct('a', {1, 2}), ones(2, 1, 2), struct(), {}, ''"
    run(engine, f"sent = {{{values}}}; back = sent; [back{{:}}] = echo_back(sent{{:}});")
    assert engine.host.given[:4] == [1.0, True, "αβ é", CharMatrix(("ab", "cd"))]
    assert engine.evaluate("cellfun(@isequal, sent, back)", None).all()
    assert engine.evaluate("M_.names{2}", None) == "β"


def test_the_host_calls_octave_while_it_is_called(engine):
    (engine.folder / "twice.m").write_text("function y = twice(x)\ndouble_params;\ny = 2 * x;\n")
    engine.assign("x", 4.0)
    run(engine, "rehash; y = in_turn('twice');")
    assert engine.evaluate("y + M_.params(1)", None) == 10.0


def test_clearing_and_closing_everything_does_no_harm(engine):
    run(engine, "clear all; fclose all;\ndouble_params;\nx = M_.params(1);")
    assert engine.evaluate("x", None) == 2.0


@pytest.mark.parametrize(
    ("code", "words"),
    [("y = nowhere + 1;", "'nowhere' undefined"), ("y = (1 + ;", "cannot read"), ("refused;", "Not here")],
)
def test_an_error_names_the_users_line(engine, code, words):
    with pytest.raises(InputError, match=words) as caught:
        run(engine, f"dsgelang_statement(0);\ndsgelang_statement(1);\n{code}\nx = 1;")
    assert (caught.value.place.file, caught.value.place.line) == ("m.mod", 13)


def test_an_error_in_a_function_names_its_file(engine):
    (engine.folder / "faulty.m").write_text("function y = faulty()\nx = 1;\ny = strsplit(x);\n")
    run(engine, "rehash;")
    with pytest.raises(InputError) as caught:
        engine.call_function("faulty", [], 1)
    assert (caught.value.place.file, caught.value.place.line) == (str(engine.folder / "faulty.m"), 3)


def test_try_catches_a_lack_of_solution_but_not_a_refusal(engine):
    run(engine, "try, unsolvable; catch failure, said = failure.message; end")
    assert "Too few roots" in engine.evaluate("said", None)
    with pytest.raises(NoSolutionError):
        run(engine, "unsolvable;")
    with pytest.raises(InputError, match="Not here"):
        run(engine, "try, refused; end\ntry, double_params; end")
    assert engine.host.shared["M_"]["params"][0] == 1


@pytest.mark.parametrize("ending", ["interrupt", "error('no')", "exit(3)"])
def test_nothing_is_left_behind(tmp_path, monkeypatch, ending):
    def interrupt(call):
        raise KeyboardInterrupt

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    host = Host()
    host.functions["interrupt"] = Builtin(interrupt)
    with pytest.raises((KeyboardInterrupt, InputError)), OctaveEngine(tmp_path, host, print=print) as engine:
        process_id = int(engine.evaluate("getpid()", None))
        run(engine, ending)
    with pytest.raises(ProcessLookupError):
        os.kill(process_id, 0)
    assert list(tmp_path.iterdir()) == []


def test_plots_run_without_a_screen(tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    with OctaveEngine(tmp_path, Host(), print=print) as engine:
        run(engine, "figure(1); subplot(2, 1, 1); h = plot(1:3); title('y'); legend('a'); figure(1); drawnow;")
        assert engine.evaluate("sum(get(h, 'ydata'))", None) == 6.0
