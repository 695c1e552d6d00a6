"""Small records of what was asked, in `sources/` in the home. Losing one only costs requests."""

from pathlib import Path
from typing import Self

from pydantic import BaseModel

from resources.files import write_text
from resources.home import Home


def state_path(home: Home, source: str, name: str, suffix: str = ".json") -> Path:
    return home.path / "sources" / source / f"{name}{suffix}"


class State(BaseModel):
    @classmethod
    def load(cls, path: Path) -> Self:
        try:
            return cls.model_validate_json(path.read_bytes())
        except (FileNotFoundError, ValueError):
            return cls()

    def save(self, path: Path) -> None:
        """The caller holds a lock on the record."""
        write_text(path, self.model_dump_json())
