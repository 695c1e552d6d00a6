"""Everything that came in, as received: imported files and the services' replies.

An item is a folder with the content and a receipt. Files live in `raw/files/`; replies, which
never span market years, in `raw/<source>/<zone>/<year>/`.
"""

import hashlib
import os
import re
import shutil
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from cellworth.errors import InputError, suggestion
from cellworth.tables.prices import FILE_SOURCE
from resources.files import flush
from resources.home import Home
from resources.store import Partition

REPLIES = "raw_replies"  # the asset that fetches into the archive

_RECEIPT = "receipt.json"
_WITHDRAWN = "withdrawn"


class Holding(BaseModel):
    """The rows that an item holds for one partition of one table.

    `spans` gives the stretches without a gap, by product or technology.
    """

    model_config = ConfigDict(frozen=True)

    table: str
    zone: str
    year: int
    row_count: int
    start_utc: datetime
    end_utc: datetime
    spans: dict[str, list[tuple[datetime, datetime]]] = {}


class Receipt(BaseModel):
    """`digest` covers what was read from the content, so the same data is never kept twice.

    `base_url` is where a reply came from. The archive fills in `content_sha256`.
    """

    model_config = ConfigDict(frozen=True)

    source: str
    base_url: str | None = None
    name: str
    layout: str
    options: dict[str, Any]
    received_utc: datetime
    digest: str
    content_sha256: str | None = None
    holdings: tuple[Holding, ...]

    def overlaps(self, other: "Receipt") -> bool:
        return any(
            (a.table, a.zone) == (b.table, b.zone)
            and a.start_utc < b.end_utc
            and b.start_utc < a.end_utc
            and not a.spans.keys().isdisjoint(b.spans)
            for a in self.holdings
            for b in other.holdings
        )

    def is_for(self, content: bytes) -> bool:
        return self.content_sha256 in (None, _sha256(content))


@dataclass(frozen=True)
class Item:
    folder: Path
    receipt: Receipt = field(hash=False)

    @property
    def id(self) -> str:
        """Sorts in the order of arrival among the items of one folder."""
        return self.folder.name

    @property
    def withdrawn(self) -> bool:
        return (self.folder / _WITHDRAWN).exists()

    def content(self) -> bytes:
        path = self.folder / _safe_name(self.receipt.name)
        if path.is_file() and self.receipt.is_for(content := path.read_bytes()):
            return content
        raise InputError(
            f"{path} is missing or has been changed. Restore it, or remove its folder and bring "
            "the data in again."
        )

    def holds(self, partition: Partition, table: str | None = None) -> bool:
        return any(
            (held.zone, held.year) == partition and table in (None, held.table)
            for held in self.receipt.holdings
        )


@dataclass(frozen=True)
class RawArchive:
    home: Home

    def files(self) -> list[Item]:
        """Every import, withdrawn ones too, oldest first."""
        return _items(self.home.raw / FILE_SOURCE)

    def files_in_use(self) -> list[Item]:
        return [item for item in self.files() if not item.withdrawn]

    def items(self, source: str, partition: Partition) -> list[Item]:
        """What counts for a partition from one source, oldest first."""
        if source == FILE_SOURCE:
            return [item for item in self.files_in_use() if item.holds(partition)]
        return _items(self._folder(source, partition))

    def keep_file(self, content: bytes, receipt: Receipt) -> tuple[Item, bool]:
        """The stored item, and whether it is new.

        Another file with the same prices is new: as the later import, it must win overlaps.
        """
        with self.home.lock("raw"):
            for item in self.files_in_use():
                if item.receipt.digest == receipt.digest and item.receipt.is_for(content):
                    return item, False
            return _keep(self.home.raw / FILE_SOURCE, content, receipt), True

    def keep_reply(self, partition: Partition, content: bytes, receipt: Receipt) -> Item | None:
        """None if the reply only repeats the latest word on its period."""
        folder = self._folder(receipt.source, partition)
        with self.home.lock("raw"):
            rivals = [item for item in _items(folder) if item.receipt.overlaps(receipt)]
            if rivals and rivals[-1].receipt.digest == receipt.digest:
                return None
            return _keep(folder, content, receipt)

    def withdraw(self, id_or_name: str) -> Item:
        """Stops an import from counting. Its content stays."""
        active = self.files_in_use()
        found = [i for i in active if id_or_name.zfill(len(i.id)) == i.id]
        found = found or [i for i in active if i.receipt.name == Path(id_or_name).name]
        if not found:
            hint = suggestion(id_or_name, (item.receipt.name for item in active))
            raise InputError(
                f"No import in use has the number or name '{id_or_name}'; `cellworth imports` "
                f"lists them. {hint}"
            )
        if len(found) > 1:
            numbers = ", ".join(str(int(item.id)) for item in found)
            raise InputError(f"Several imports are named '{id_or_name}'. Give one of {numbers}.")
        (found[0].folder / _WITHDRAWN).write_text(f"{datetime.now(UTC).isoformat()}\n")
        return found[0]

    def _folder(self, source: str, partition: Partition) -> Path:
        return self.home.raw / source / partition.zone / str(partition.year)


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _numbered(folder: Path) -> list[str]:
    # Paths stay text from here on: a year can have thousands of items, and they are listed often.
    names = os.listdir(folder) if folder.is_dir() else []  # noqa: PTH208
    return sorted(name for name in names if len(name) == 6 and name.isdecimal())


def _items(folder: Path) -> list[Item]:
    return [_item(f"{folder}{os.sep}{name}{os.sep}{_RECEIPT}") for name in _numbered(folder)]


def _item(receipt_path: str) -> Item:
    try:
        return _parsed_item(receipt_path, os.stat(receipt_path).st_mtime_ns)  # noqa: PTH116
    except (FileNotFoundError, ValueError):
        raise InputError(
            f"{receipt_path} is missing or damaged. Restore it, or remove its folder and bring "
            "the data in again."
        ) from None


@lru_cache(maxsize=65536)
def _parsed_item(receipt_path: str, _changed_ns: int) -> Item:
    path = Path(receipt_path)
    return Item(path.parent, Receipt.model_validate_json(path.read_bytes()))


def _safe_name(name: str) -> str:
    # The prefix keeps a user's name from clashing with the receipt or a reserved device name.
    return "content-" + re.sub(r"[^A-Za-z0-9._-]", "_", name)[-100:].rstrip(".")


def _keep(folder: Path, content: bytes, receipt: Receipt) -> Item:
    receipt = receipt.model_copy(update={"content_sha256": _sha256(content)})
    number = max(map(int, _numbered(folder)), default=0) + 1
    draft = folder / ".draft"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    parts = {_safe_name(receipt.name): content, _RECEIPT: receipt.model_dump_json().encode()}
    for name, part in parts.items():
        (draft / name).write_bytes(part)
        flush(draft / name)
    return Item(draft.rename(folder / f"{number:06d}"), receipt)
