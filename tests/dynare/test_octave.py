"""`dsgelang run --octave`, and `dynare` in a user's own Octave."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

needs_octave = pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")

# The response of y is 1, rho, rho^2, ... times the scale.
MODEL = """
@#ifndef scale
@#define scale = 1
@#endif
var y;
varexo e;
parameters rho;
rho = 0.5;
model;
y = rho * y(-1) + @{scale} * e;
end;
shocks;
var e; stderr 1;
end;
"""
SIMULATE = "stoch_simul(order=1, irf=3, noprint, nograph);\n"


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


def numbers_after(word, text):
    return [[float(each) for each in line.split()[1:]] for line in text.splitlines() if line.startswith(f"{word} ")]


def test_without_octave_the_flag_says_what_to_install(cli, monkeypatch):
    write("m.mod", MODEL + SIMULATE)
    monkeypatch.setenv("PATH", "")
    done = cli("run", "m.mod", "--octave")
    assert done.status == 2
    assert "apt-get install octave" in done.err


def test_a_script_needs_the_flag(cli):
    write("main.m", "dynare m\n")
    done = cli("run", "main.m")
    assert done.status == 2
    assert "--octave" in done.err


@needs_octave
def test_a_model_with_a_loop_and_code_that_only_octave_runs(cli):
    loop = f"""
values = containers.Map({{'low', 'high'}}, [0.25, 0.75]);
for key = {{'low', 'high'}}
    set_param_value('rho', values(key{{1}}));
    {SIMULATE}
    fprintf('irf %g %g %g\\n', oo_.irfs.y_e);
end
rho = values('low') / 2;
options_.irf = 2;
stoch_simul(order=1, noprint);
fprintf('irf %g %g\\n', oo_.irfs.y_e);
plot(oo_.irfs.y_e); pause
"""
    write("models/m.mod", MODEL + loop)
    done = cli("run", "models/m.mod", "--octave", "--json", "--out", "out")
    assert done.status == 0, done.err
    assert numbers_after("irf", done.err) == [[1, 0.25, 0.0625], [1, 0.75, 0.5625], [1, 0.125]]
    assert [step["command"] for step in json.loads(done.out)["steps"]] == ["stoch_simul"] * 3
    assert Path("out/m_results.mat").exists()


@needs_octave
def test_a_script_calls_dynare_in_a_loop_and_from_other_folders(cli):
    write("project/first/m.mod", MODEL + SIMULATE)
    write("project/second/m.mod", MODEL + "rho = given;\n" + SIMULATE)
    write("project/other/dynare.m", "function dynare(varargin)\nerror('This is Dynare itself');\n")
    write("project/other/dynare_config.m", "function dynare_config()\n")
    script = """
clear all; close all
addpath(fullfile(pwd, 'other'));
cd first
for scale = [2 3]
    eval(sprintf('dynare m -Dscale=%d noclearall nolog', scale));
    show(oo_.irfs.y_e);
end
clear all
cd ../second
given = 0.1;
dynare m.mod
show([oo_.irfs.y_e, rho]);
set_param_value('rho', 0.2);
[info, oo_, options_] = stoch_simul(M_, options_, oo_, {});
show(oo_.irfs.y_e);
show(simult_(M_, options_, 0, oo_.dr, [1; 0], 1));
saved = load('m/Output/m_results.mat');
show(saved.M_.params);
show(exist('dynare_config'));
exit

function show(numbers)
    disp(['shown ' sprintf('%g ', numbers)]);
end
"""
    write("project/run.m", script)
    done = cli("run", "project/run.m", "--octave", "--out", "out")
    assert done.status == 0, done.err
    expected = [[2, 1, 0.5], [3, 1.5, 0.75], [1, 0.1, 0.01, 0.1], [1, 0.2, 0.04], [0, 1, 0.2], [0.1], [0]]
    assert numbers_after("shown", done.out) == expected
    assert Path("out/3_m/m_results.mat").exists()


@needs_octave
def test_a_model_without_commands_is_only_read_for_a_script(cli):
    write("m.mod", "var y; varexo e; model; y = 1 + y(-1) + e; end;")
    write("main.m", "dynare m\nfprintf('count %d\\n', M_.endo_nbr);\n")
    done = cli("run", "main.m", "--octave")
    assert done.status == 0, done.err
    assert numbers_after("count", done.out) == [[1]]


@needs_octave
@pytest.mark.parametrize(
    ("model", "script", "status", "place"),
    [
        ("x = nowhere(1);\n" + SIMULATE, "dynare m", 2, "m.mod:15:"),
        ("rho = 2;\nstoch_simul(order=1);\n", "dynare m", 3, ""),
        ("dynare m\n" + SIMULATE, "dynare m", 2, "m.mod:15:"),
        (SIMULATE, "dynare m\nx = oo_.nothing;", 2, "main.m:2:"),
        (SIMULATE, "x = 1;\ntry, dynare m exclude_eqs=a, end", 2, "main.m:2:"),
        (SIMULATE, "x = 1;\ndynare other", 2, "main.m:2:"),
    ],
)
def test_errors_name_the_users_line(cli, model, script, status, place):
    write("m.mod", MODEL + model)
    write("main.m", script + "\n")
    done = cli("run", "main.m", "--octave")
    assert done.status == status, done.err
    assert place in done.err


@needs_octave
@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_octave_too(tmp_path, signal_number):
    (tmp_path / "private").mkdir()
    (tmp_path / "main.m").write_text("fprintf('%d\\n', getpid()); fflush(stdout);\nwhile true, end\n")
    command = [sys.executable, "-m", "dsgelang", "run", tmp_path / "main.m", "--octave"]
    environment = os.environ | {"TMPDIR": str(tmp_path / "private")}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment, preexec_fn=allow_ctrl_c) as process:
        octave = int(process.stdout.readline())
        process.send_signal(signal_number)
        assert process.wait(30) == 128 + signal_number
    with pytest.raises(ProcessLookupError):
        os.kill(octave, 0)
    assert list((tmp_path / "private").iterdir()) == []


def allow_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@needs_octave
def test_dynare_in_a_plain_octave(cli, tmp_path):
    write("m.mod", MODEL + "disp('in the model');\nstoch_simul(order=1, irf=3);\n")
    private = tmp_path / "private"
    private.mkdir()
    printed = subprocess.run(
        [sys.executable, "-m", "dsgelang", "run", "--bridge-folder"], capture_output=True, text=True
    )
    code = f"""
addpath('{printed.stdout.strip()}');
dynare m -Dscale=2
fprintf('irf %g %g %g\\n', oo_.irfs.y_e);
try, dynare missing, catch failure, disp(failure.message), end
clear all
dynare m
fprintf('irf %g %g %g\\n', oo_.irfs.y_e);
"""
    environment = os.environ | {"DSGELANG_COMMAND": f'"{sys.executable}" -m dsgelang', "TMPDIR": str(private)}
    command = ["octave", "--no-gui", "--quiet", "--norc", "--eval", code]
    done = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=120)
    assert numbers_after("irf", done.stdout) == [[2, 1, 0.5], [1, 0.5, 0.25]], done.stderr
    assert done.stdout.index("in the model") < done.stdout.index("stoch_simul, line 16") < done.stdout.index("irf 2")
    assert "There is no model 'missing'" in done.stdout

    # The server removes its folder when it ends.
    for _ in range(300):
        if not list(private.iterdir()):
            break
        time.sleep(0.1)
    assert list(private.iterdir()) == []


@needs_octave
def test_exit_finishes_a_script_even_if_octave_is_slow_to_end(cli):
    write("project/linger.m", "function linger()\nstart = tic;\nwhile toc(start) < 1\nend\n")
    write("project/slow.m", "atexit('linger');\nexit\n")
    done = cli("run", "project/slow.m", "--octave")
    assert done.status == 0, done.err
