"""The project's SQL, one statement or script per file."""

from importlib.resources import files


def text(name: str) -> str:
    """The contents of `<name>.sql`."""
    return files(__name__).joinpath(f"{name}.sql").read_text(encoding="utf-8")


def views() -> list[str]:
    """The scripts in `views/`, which define the published views."""
    folder = files(__name__).joinpath("views")
    scripts = sorted(folder.iterdir(), key=lambda file: file.name) if folder.is_dir() else []
    return [file.read_text(encoding="utf-8") for file in scripts if file.name.endswith(".sql")]
