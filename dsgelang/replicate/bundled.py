"""The bundled models, each as the kind that it is known to be."""

from __future__ import annotations

from collections.abc import Mapping

import dsgelang


def load_dsge(
    name: str, *, set: Mapping[str, float] | None = None, defines: Mapping[str, object] | None = None
) -> dsgelang.Model:
    model = dsgelang.load(name, set=set, defines=defines)
    assert isinstance(model, dsgelang.Model)
    return model


def load_var(name: str, *, defines: Mapping[str, object] | None = None) -> dsgelang.VarModel:
    model = dsgelang.load(name, defines=defines)
    assert isinstance(model, dsgelang.VarModel)
    return model
