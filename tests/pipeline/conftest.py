import pytest

from tests.pipeline.support import make_home


@pytest.fixture
def home(tmp_path):
    # The quote and the space show that a path stays a path in SQL.
    return make_home(tmp_path / "ann's home")
