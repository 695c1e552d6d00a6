"""Makes Dagster's SQLite run history cheaper to write.

Dagster opens and closes a database for every event, and a zone-year has hundreds. Each close would
fold the write-ahead log into the file and wait for the disk, which takes longer than most steps.
"""

import sqlite3
from functools import cache, lru_cache

from sqlalchemy import Engine, event


@cache
def keep_databases_open() -> None:
    event.listen(Engine, "connect", _on_connect)


def _on_connect(connection: object, _: object) -> None:
    if not isinstance(connection, sqlite3.Connection):
        return
    if connection.execute("PRAGMA journal_mode").fetchone()[0] == "wal":
        # In this mode a power cut can lose the last events, but cannot damage the file.
        connection.execute("PRAGMA synchronous = NORMAL")
        _idle_connection(connection.execute("PRAGMA database_list").fetchone()[2])


@lru_cache(maxsize=4)
def _idle_connection(path: str) -> sqlite3.Connection:
    """SQLite folds the log only when the last connection closes."""
    connection = sqlite3.connect(path, timeout=30, check_same_thread=False)
    connection.execute("PRAGMA user_version").fetchall()
    return connection
