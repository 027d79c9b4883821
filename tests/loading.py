"""A model file as `solve` and `estimate` get it."""

from dsgelang.dynare.loading import LoadedScript
from dsgelang.jobs import loading


def loaded(path, settings=None, defines=None):
    return LoadedScript(loading.read(path, settings, defines))
