"""The one reader of `.mat` files, and its limits on the three roads to it: data, `load` and `mode_file`."""

import struct
import zlib

import numpy as np
import pandas as pd
import pytest
from data import forms
from scipy import sparse

import dsgelang
from dsgelang.data.read import read_table
from dsgelang.errors import DsgeWarning, InputError
from dsgelang.files.matfile import flattened, read_mat

MODEL = """var y; varexo e; parameters rho; rho = 0.5;
{matlab}
model; y = rho*y(-1) + e; end; varobs y;
estimated_params; stderr e, inv_gamma_pdf, 1, 1; end;
estimation({options}mode_compute = 0, mh_replic = 0);
"""
SKIPPED = "The statement is skipped, and may change a result"
DATA = pd.DataFrame({"y": [0.5, -1.0, 0.2, 1.1, -0.3]})
GOOD = {"y": DATA["y"].to_numpy(), "xparam1": 0.75, "parameter_names": np.array(["e"], object)}


def cell(*items):
    array = np.empty(len(items), object)
    array[:] = items
    return array


def zeros_variable(megabytes):
    """A compressed variable `z` of a version 5 file, which holds a column of zeros and is never built in memory."""
    size = megabytes * 2**20
    flags = struct.pack("<4I", 6, 8, 6, 0)
    shape = struct.pack("<4I", 5, 8, size // 8, 1)
    name = struct.pack("<2H4s", 1, 1, b"z")
    head = flags + shape + name + struct.pack("<2I", 9, size)
    packer = zlib.compressobj(1)
    parts = [packer.compress(struct.pack("<2I", 14, len(head) + size) + head)]
    parts += [packer.compress(bytes(2**20)) for _ in range(megabytes)]
    packed = b"".join(parts) + packer.flush()
    return struct.pack("<2I", 15, len(packed)) + packed


def test_values_are_plain():
    raw = forms.mat(
        scalar=3,
        column=[[1], [2]],
        text="ab",
        rows=np.array(["ab", "c "]),
        mixed=cell("a", 2.0, {"deep": "b"}),
        outer={"inner": {"flag": True}, "complex": 1j},
        sparse=sparse.eye(2),
    )
    variables = read_mat(raw, "a.mat")
    assert variables.pop("column").tolist() == [1, 2]
    assert variables == {
        "scalar": 3,
        "text": "ab",
        "rows": ["ab", "c "],
        "mixed": ["a", 2, {"deep": "b"}],
        "outer": {"inner": {"flag": 1}},
    }
    assert flattened(variables)["outer.inner.flag"].dtype == float


@pytest.mark.filterwarnings("error:.*skipped-matlab")
def test_a_file_within_the_limits_is_read_by_every_road(write, tmp_path):
    (tmp_path / "a.mat").write_bytes(forms.mat(**GOOD) + zeros_variable(1))
    model = dsgelang.load(write(MODEL.format(matlab="load a xparam1", options="mode_file = a, "), "model.mod"))
    assert model.estimate(tmp_path / "a.mat", backend="numpy").mode.tolist() == [0.75]


@pytest.mark.parametrize("megabytes", [50, 800], ids=["too many numbers", "too much memory"])
def test_a_small_file_that_unpacks_to_a_huge_size_is_refused_by_every_road(megabytes, write, tmp_path):
    path = tmp_path / "a.mat"
    path.write_bytes(forms.mat(**GOOD) + zeros_variable(megabytes))
    assert path.stat().st_size < 4_000_000

    with pytest.raises(InputError, match="too large once unpacked"):
        read_table(path)

    with pytest.warns(DsgeWarning, match=SKIPPED):
        dsgelang.load(write(MODEL.format(matlab="load a", options=""), "model.mod")).solve()

    model = dsgelang.load(write(MODEL.format(matlab="", options="mode_file = a, "), "model.mod"))
    with pytest.raises(InputError, match="too large once unpacked") as caught:
        model.estimate(DATA, backend="numpy")
    assert (caught.value.kind, caught.value.place.line) == ("limit", 5)


def test_a_load_of_a_damaged_file_is_reported_as_skipped(write, tmp_path):
    (tmp_path / "a.mat").write_bytes(forms.mat(**GOOD)[:150])
    with pytest.warns(DsgeWarning, match=SKIPPED):
        dsgelang.load(write(MODEL.format(matlab="load a", options=""), "model.mod")).solve()


@pytest.mark.parametrize("labels", [None, ["rho", "corr u, e", "EOBS_y", "SE_e"]], ids=["by order", "by label"])
def test_mode_file_gives_each_kind_of_quantity_its_value(labels, write, tmp_path):
    stored = {"xparam1": [0.8, 0.3, 0.2, 0.6]}
    if labels:
        stored = {"xparam1": [0.6, 0.2, 0.3, 0.8], "parameter_names": np.array(labels, object)}
    (tmp_path / "a.mat").write_bytes(forms.mat(**stored))
    text = """var y; varexo e u; parameters rho; rho = 0.5;
    model; y = rho*y(-1) + e + u; end; shocks; var u = 1; end; varobs y;
    estimated_params;
    rho, beta_pdf, 0.5, 0.1; corr e, u, normal_pdf, 0, 0.1;
    stderr y, gamma_pdf, 0.3, 0.1; stderr e, gamma_pdf, 1, 0.1;
    end;
    estimation(mode_file = a, mode_compute = 0, mh_replic = 0);"""
    fit = dsgelang.load(write(text, "model.mod")).estimate(DATA, backend="numpy")
    assert fit.mode.to_dict() == {"rho": 0.6, "corr e, u": 0.2, "stderr y": 0.3, "stderr e": 0.8}
