import pytest

from dsgelang.data.observe import observe
from dsgelang.language.reader import read_model


@pytest.fixture
def observed(write):
    """The observables that a data block, given as text, makes of a source."""

    def observed(block, names, source=None, **options):
        path = write(f"var x; varexo e; model; x = e; end;\n{block}")
        return observe(names.split(), read_model(path).final.spec.data, source, path.parent, **options)

    return observed
