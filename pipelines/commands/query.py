"""`cellworth query`."""

from pathlib import Path

import duckdb

from cellworth.errors import InputError
from pipelines.export import check_target, export, header_of
from pipelines.output import print_rows
from pipelines.terminal import say, warn
from resources.home import Home
from resources.query import reading


def run_query(home: Home, statement: str, form: str, output: Path | None = None) -> None:
    """Prints the rows in `form`, or writes them to `output` in the form that its ending names."""
    if output is not None:
        check_target(home, output)
    with reading(home) as connection:
        try:
            _check(connection, statement)
            if output is None:
                result = connection.execute(statement)
                print_rows(header_of(result), result.fetchall(), form)
            else:
                count = export(connection, statement, output)
                say(f"Wrote {count:,} {'row' if count == 1 else 'rows'} to {output}")
        except duckdb.Error as error:
            raise InputError(
                f"{error}\n`cellworth query 'SHOW TABLES'` lists the tables."
            ) from None
        if connection.execute("SELECT bool_or(generated) FROM refreshes").fetchall()[0][0]:
            warn("This home holds generated prices: figures that rest on them are not real.")


def _check(connection: duckdb.DuckDBPyConnection, statement: str) -> None:
    found = connection.extract_statements(statement)
    kind = duckdb.StatementType
    reads = (kind.SELECT, kind.EXPLAIN, kind.MULTI)  # DuckDB counts a PIVOT as several statements
    if len(found) != 1 or found[0].type not in reads:
        raise InputError("Give one SELECT statement. The published database is read-only.")
