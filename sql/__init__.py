"""The project's SQL, one statement or script per file."""

from importlib.resources import files


def text(name: str) -> str:
    """The contents of `<name>.sql`."""
    return files(__name__).joinpath(f"{name}.sql").read_text(encoding="utf-8")
