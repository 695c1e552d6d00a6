"""Reading the published database."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb

from cellworth.errors import InputError
from resources.home import Home

# A query sees the published tables, and neither files nor the network.
_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
}


@contextmanager
def reading(home: Home) -> Iterator[duckdb.DuckDBPyConnection]:
    """A read-only connection that shows instants in UTC."""
    if not home.database.exists():
        raise InputError(
            f"{home.database} does not exist yet. `cellworth run` writes it; if it lies "
            "elsewhere, give --home."
        )
    with ExitStack() as stack:
        try:
            connection = duckdb.connect(home.database, read_only=True, config=_SETTINGS)
        except (duckdb.IOException, duckdb.ConnectionException):
            # A notebook that opened the file for writing shuts out even readers.
            connection = _connect_to_copy(home, stack.enter_context(tempfile.TemporaryDirectory()))
        stack.enter_context(connection)
        connection.execute("SET TimeZone = 'UTC'")
        yield connection


def _connect_to_copy(home: Home, folder: str) -> duckdb.DuckDBPyConnection:
    copy = shutil.copyfile(home.database, Path(folder) / home.database.name)
    try:
        return duckdb.connect(copy, read_only=True, config=_SETTINGS)
    except duckdb.Error:
        raise InputError(f"{home.database} is damaged. `cellworth run` builds it anew.") from None
