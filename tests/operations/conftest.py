import pytest

from tests.operations.support import home_with_prices, undisturbed_results


@pytest.fixture
def home(tmp_path):
    return home_with_prices(tmp_path / "home")


@pytest.fixture(scope="session")
def expected(tmp_path_factory):
    return undisturbed_results(tmp_path_factory.mktemp("undisturbed"))
