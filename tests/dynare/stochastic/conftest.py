import pytest


@pytest.fixture
def variables_after(monkeypatch, cli):
    def run(path):
        from dsgelang.dynare import runner
        from dsgelang.dynare.views.results_file import results_variables

        states = []
        real = runner.State
        monkeypatch.setattr(runner, "State", lambda *a: states.append(real(*a)) or states[-1])
        done = cli("run", path)
        assert done.status == 0, done.err
        return results_variables(states[-1])

    return run
