import pytest
from loading import loaded

from dsgelang.data.observe import observe


@pytest.fixture
def observed(write):
    """The observables that a data block, given as text, makes of a source."""

    def observed(block, names, source=None, **options):
        path = write(f"var x; varexo e; model; x = e; end;\n{block}")
        return observe(names.split(), loaded(path).at_end.spec.data, source, path.parent, **options)

    return observed
