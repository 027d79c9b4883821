"""`dsgelang latex`: how equations read, that the log-linear form is right, and that listings compile and fit."""

import math
import random
import shutil
import subprocess
from collections import defaultdict
from pathlib import Path

import pytest
from loading import loaded

import dsgelang
from dsgelang.errors import DsgeWarning, InputError
from dsgelang.jobs.listing import FORMS, listed_equations, listing_report
from dsgelang.jobs.model_forms import log_linear_form, steady_point
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import Call, Name, Number, rewrite
from dsgelang.report.tex.declared_names import UnsafeTex, read_declared
from dsgelang.report.tex.symbols import Symbols
from dsgelang.report.writers.mathml import mathml
from dsgelang.symbolic.algebra.inline import inliner
from dsgelang.symbolic.stationary import stationary

BUNDLED = ["stock_elastic", "stockout_avoidance", "knowledge_capital", "product_market_search"]
GROWTH = """
var c k y z; varexo e; parameters alpha beta rho;
alpha = 0.3; beta = 0.96; rho = 0.9;
model;
  [name='Euler & co'] 1/c = beta*alpha*y(+1)/(k*c(+1));
  y = exp(z)*k(-1)^alpha;
  c + k = y;
  z = rho*z(-1) + e;
end;
calibration; beta: k/y = 0.29; end;
shocks; var e; stderr 0.01; end;
estimated_params; rho, beta_pdf, 0.5, 0.2; stderr e, uniform_pdf, , , 0, 3; end;
"""
ODD = """
var x n p q r; varexo e; parameters a b; a = 0.5; b = 0;
model;
  # s = x^2 + n;
  x = 2^(1 - a)*x(-1)^a*exp(e + b*e(-3));
  n = -3 + a*diff(x) + max(x, 1)*normcdf(x(+1), 1, 2)/10;
  p = x^q*sqrt(x/steady_state(x)) - n*abs(n) + s(-1);
  q*n = log10(x)*n(+2)/(1 + x) + b*x;
  exp(r) = -n*x^b + log(x);
end;
"""
needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


def formulas(path, form="original"):
    found = listed_equations(listing_report(loaded(path).at_end, form))
    return [each["tex"].replace(" ", "").replace(r"\,", "") for each in found]


def compiled(text, folder):
    (folder / "listing.tex").write_text(text, "ascii")
    run = subprocess.run(["pdflatex", "-interaction=nonstopmode", "listing.tex"], cwd=folder, capture_output=True)
    log = run.stdout.decode("latin-1")
    assert run.returncode == 0, log[-1500:]
    return log


@pytest.mark.parametrize(
    ("written", "printed"),
    [
        ("z - y + beta*a", r"z_{t}-y_{t}+\betaa"),
        ("a - (y - z(-2))", r"a-(y_{t}-z_{t-2})"),
        ("y*-z*2", r"y_{t}(-z_{t})\cdot2"),
        ("-(y + z)^2 + (-y)^a", r"-(y_{t}+z_{t})^{2}+(-y_{t})^{a}"),
        ("(y^a)^beta", r"\bigl(y_{t}^{a}\bigr)^{\beta}"),
        ("y^(1/(1 - a))", r"y_{t}^{1/(1-a)}"),
        ("y^(a/beta*a)", r"y_{t}^{(a/\beta)a}"),
        ("y^(a/(beta*a))", r"y_{t}^{a/(\betaa)}"),
        ("y^(1 + -a/beta)", r"y_{t}^{1-a/\beta}"),
        ("1 + (-a + y)", r"1-a+y_{t}"),
        ("beta*y(+1) + z", r"\beta\mathbb{E}_{t}y_{t+1}+z_{t}"),
        ("beta*y(+1)*z(+1)", r"\beta\mathbb{E}_{t}[y_{t+1}z_{t+1}]"),
        ("y(+1)^2", r"\mathbb{E}_{t}\bigl[y_{t+1}^{2}\bigr]"),
        ("expectation(-1)(y)", r"\mathbb{E}_{t-1}y_{t}"),
        ("a*steady_state(y + z)", r"a(\bar{y}+\bar{z})"),
        ("a*exp(y)^2", r"a\bigl(\mathrm{e}^{y_{t}}\bigr)^{2}"),
        ("(y > 0)*2.5e-7", r"\mathbf{1}[y_{t}>0]\cdot2.5\cdot10^{-7}"),
    ],
)
def test_how_expressions_read(write, written, printed):
    path = write(f"var x y z; parameters a beta; model; x = {written}; y = 0; z = 0; end;")
    assert formulas(path)[0] == "x_{t}=" + printed


def test_symbols_come_from_spelling_and_never_clash(write):
    names = "rho_z phi1 vstar gy_bar λ_π mc k_bar eps varepsilon"
    symbols = Symbols(loaded(write(f"var k; parameters {names}; model; k = 1; end;")).at_end.spec)
    assert [str(symbols.glyph(name)) for name in names.split()] == [
        *(r"\rho_{z}", r"\phi_{1}", "v^{*}", r"\overline{\mathit{gy}}", r"\lambda_{\pi}", r"\mathit{mc}"),
        *(r"\mathit{k\_bar}", r"\mathit{eps}", r"\mathit{varepsilon}"),
    ]


def test_a_date_joins_a_declared_subscript(write):
    path = write(r"var a ${\hat g_y}$ b $\pi_t^*$; model; a = b(-1)^2; b = 0; end;")
    assert formulas(path)[0] == r"\hat{g}_{y,t}=(\pi_{t-1}^{*})^{2}"


@pytest.mark.parametrize(
    "tex", [r"\input{other}", r"\write1{x}", r"\csname a\endcsname", "^^5cinput", "a}", "a%", "a&b"]
)
def test_a_tex_name_can_only_be_a_name(write, tex):
    with pytest.raises(UnsafeTex):
        read_declared(tex)
    with pytest.warns(DsgeWarning, match="TeX name of 'x'"):
        assert formulas(write(f"var x ${tex}$; model; x = 1; end;")) == ["x_{t}=1"]


@needs_tex
def test_every_accepted_tex_name_compiles(tmp_path):
    generator = random.Random(0)
    accepted = []
    tokens = [*"ab1{}{}_^'(<", r"\hat ", r"\frac ", r"\alpha ", r"\mathbb ", r"\sqrt ", r"\log ", r"\,", r"\text "]
    while len(accepted) < 400:
        try:
            accepted.append(str(read_declared("".join(generator.choices(tokens, k=generator.randint(1, 8))))))
        except UnsafeTex:
            continue
    assert all(mathml(each).startswith("<math") for each in accepted)
    body = "\n\n".join(f"${each}$" for each in accepted)
    compiled(
        rf"\documentclass{{article}}\usepackage{{amsmath,amssymb}}\begin{{document}}{body}\end{{document}}", tmp_path
    )


def test_the_textbook_log_linear_form(write):
    assert formulas(write(GROWTH), "linear") == [
        r"-\hat{c}_{t}=\mathbb{E}_{t}\hat{y}_{t+1}-\hat{k}_{t}-\mathbb{E}_{t}\hat{c}_{t+1}",
        r"\hat{y}_{t}=z_{t}+\alpha\hat{k}_{t-1}",
        r"\bar{c}\hat{c}_{t}+\bar{k}\hat{k}_{t}=\bar{y}\hat{y}_{t}",
        r"z_{t}=\rhoz_{t-1}+e_{t}",
    ]


def test_the_steady_form_has_no_time(write):
    found = formulas(write(GROWTH), "steady")
    assert r"\bar{z}=\rho\bar{z}" in found
    assert r"\frac{\bar{k}}{\bar{y}}=0.29" in found
    assert r"\bar{z}=0" in found
    assert not any("_{t" in each for each in found)


def test_the_stationary_form_divides_by_the_trend(write):
    text = "var g; trend_var(growth_factor=g) A; var(deflator=A) k y; model; k = k(-1)/2 + y; y = A; g = 1.02; end;"
    assert formulas(write(text), "stationary")[:2] == [r"k_{t}=\frac{\frac{k_{t-1}}{g_{t}}}{2}+y_{t}", "y_{t}=1"]


def residuals(spec, point, dated_value):
    """Of each equation, with `steady_state(x)` at the point and every other dated name as `dated_value` says."""
    point = dict(point)
    for local in spec.locals:
        point.setdefault(local.name, evaluate(local.value, lambda n: point[n.name]))

    def frozen(node):
        is_steady = isinstance(node, Call) and node.function == "steady_state"
        return Number(evaluate(node, lambda n: point[n.name])) if is_steady else node

    def value_of(node):
        return dated_value(node) if spec.is_dated(node.name) else point[node.name]

    definitions = {each.name: each.value for each in spec.locals}

    def written_out(expr):
        expand = lambda n: written_out(definitions[n.name]) if isinstance(n, Name) and n.name in definitions else n  # noqa: E731
        return rewrite(rewrite(expr, frozen), expand)

    return [evaluate(written_out(each.residual), value_of) for each in spec.equations]


@pytest.mark.parametrize("model", [*BUNDLED, "odd"])
def test_the_log_linear_form_is_the_derivative_of_the_model(write, model):
    """Along any direction, each linear equation is one fixed multiple of a central difference of the original."""
    written = dsgelang.load(write(ODD) if model == "odd" else model)._model
    linear = log_linear_form(written)
    spec = stationary(written.spec, written.calibration)
    point = steady_point(spec, written.calibration)
    for local in spec.locals:
        point[local.name] = evaluate(local.value, lambda n: point[n.name])
    spec = spec.with_model_block(inliner(spec, keep_current=True))
    generator = random.Random(0)
    ratios = []
    for _ in range(3):
        direction = defaultdict(lambda: generator.uniform(-1, 1))

        def moved(step, direction=direction):
            def level(n):
                unit = point[n.name] if n.name in linear.in_logs else 1
                return point[n.name] + step * direction[n] * unit

            return residuals(spec, point, level)

        slopes = [(up - down) / 2e-6 for up, down in zip(moved(1e-6), moved(-1e-6), strict=True)]
        predicted = residuals(linear.spec, point, direction.__getitem__)
        ratios.append([a / b for a, b in zip(predicted, slopes, strict=True)])
    for first, *others in zip(*ratios, strict=True):
        assert first != 0
        assert all(math.isclose(first, other, rel_tol=1e-5) for other in others)


@needs_tex
@pytest.mark.parametrize(("model", "fragment"), [*((model, True) for model in BUNDLED), ("stockout_avoidance", False)])
def test_the_bundled_listings_compile_and_fit(tmp_path, model, fragment):
    texts = [dsgelang.load(model).latex(form, fragment=fragment) for form in FORMS]
    if fragment:
        start = r"\documentclass{article}\usepackage{amsmath,amssymb,booktabs,longtable}\begin{document}"
        texts = ["\n".join([start, *texts, r"\end{document}"])]
    for text in texts:
        assert "Overfull" not in compiled(text, tmp_path)


@needs_tex
def test_long_equations_and_odd_text_compile_and_fit(write, tmp_path):
    long = " + ".join(f"a*x(-{lag})^2" for lag in range(1, 60))
    text = rf"""var x (long_name='\input{{a}} 50% #1 中') é_ñ 变量; parameters a; a = 0;
        model; [name='$ \def _ }}'] x = ({long})/(1 + exp({long})); é_ñ = x^({long}); sqrt({long}) = 变量; end;"""
    assert "Overfull" not in compiled(dsgelang.load(write(text)).latex(), tmp_path)


def test_the_command_gives_equations_and_tables(cli, write):
    result = cli("latex", write(GROWTH), "--json").json
    assert result["equations"][0]["label"] == "Euler & co"
    assert rf"$\beta$ & beta & ${0.29 / 0.3:.5f}$" in result["latex"]
    assert r"$\rho$ & rho & Beta & $0.50000$ & $0.20000$" in result["latex"]
    assert cli("latex", write(GROWTH)).out == result["latex"]
    assert r"\documentclass" not in cli("latex", write(GROWTH), "--fragment").out


def test_only_an_unedited_listing_is_replaced(cli, write):
    command = ("latex", write(GROWTH), "--out", "new/model.tex")
    assert cli(*command).status == cli(*command, "--form", "steady").status == 0
    edited = Path("new/model.tex").read_text().replace("Equations", "Mine")
    Path("new/model.tex").write_text(edited)
    assert cli(*command).status == 2
    assert Path("new/model.tex").read_text() == edited
    assert cli(*command, "--overwrite").status == 0


def test_a_model_that_does_not_solve_is_still_listed(cli, write):
    path = write("var x; model; exp(x) = -1; end;")
    result = cli("latex", path, "--form", "steady")
    assert (result.status, "leave out" in result.err) == (0, True)
    assert cli("latex", path, "--form", "linear").status == 3
    with pytest.raises(InputError, match="Did you mean 'linear'"):
        dsgelang.load(path).latex("linaer")
