"""`cellworth query`."""

import duckdb

from cellworth.errors import InputError
from pipelines.output import print_rows
from pipelines.terminal import warn
from resources.home import Home
from resources.query import reading


def run_query(home: Home, statement: str, form: str) -> None:
    with reading(home) as connection:
        try:
            result = connection.execute(_checked(connection, statement))
            header = [column[0] for column in result.description]
            rows = result.fetchall()
        except duckdb.Error as error:
            raise InputError(
                f"{error}\n`cellworth query 'SHOW TABLES'` lists the tables."
            ) from None
        print_rows(header, rows, form)
        if connection.execute("SELECT bool_or(generated) FROM refreshes").fetchall()[0][0]:
            warn("This home holds generated prices: figures that rest on them are not real.")


def _checked(connection: duckdb.DuckDBPyConnection, statement: str) -> str:
    found = connection.extract_statements(statement)
    reads = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)
    if len(found) != 1 or found[0].type not in reads:
        raise InputError("Give one SELECT statement. The published database is read-only.")
    return statement
