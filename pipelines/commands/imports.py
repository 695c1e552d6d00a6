"""`cellworth import`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from cellworth.config import Config
from cellworth.formats.options import ReadOptions
from cellworth.formats.read import read_bytes, read_content
from cellworth.quality.finding import local
from pipelines.terminal import print_table, say
from resources.files import digest
from resources.home import Home
from resources.intake import make_receipt
from resources.raw import Holding, Item, RawArchive, Receipt


@dataclass(frozen=True)
class ReadFile:
    content: bytes
    receipt: Receipt
    notes: Sequence[str]


def read_file(content: bytes, name: str, options: ReadOptions) -> ReadFile:
    reading = read_content(content, name, options)
    receipt = make_receipt(reading, name, options)
    # Another file with the same prices is a new import: as the later one, it must win overlaps.
    identity = {"digest": digest(receipt.digest.encode() + content)}
    return ReadFile(content, receipt.model_copy(update=identity), reading.notes)


def import_files(home: Home, paths: Sequence[Path], options: ReadOptions, dry_run: bool) -> None:
    """All files are read before any is kept, so one bad file leaves the home unchanged."""
    config = home.config()
    files = [read_file(read_bytes(path), path.name, options) for path in paths]
    any_new = False
    for file in files:
        outcome = "not kept (dry run)"
        if not dry_run:
            item, is_new = RawArchive(home.create()).keep_file(file.content, file.receipt)
            outcome = f"{'kept' if is_new else 'already kept'} as import {int(item.id)}"
            any_new |= is_new
        say(f"{file.receipt.name}: {file.receipt.layout}; {outcome}")
        for line in (*describe(file.receipt, config), *file.notes):
            say(f"  {line}")
    if any_new:
        say("Next: `cellworth run`, or `cellworth run --offline`.")


def describe(receipt: Receipt, config: Config) -> Iterator[str]:
    """What a file holds, and what to change for the parts that will not be used."""
    in_zones = [held for held in receipt.holdings if held.zone in config.zones]
    shown = in_zones or receipt.holdings
    yield from (_holding_line(held) for held in shown)
    if others := sorted({held.zone for held in receipt.holdings} - set(config.zones)):
        yield f"Not used: {', '.join(others)}. To use a zone, add it to `zones` in cellworth.yaml."
    earliest, latest = min(held.year for held in shown), max(held.year for held in shown)
    if earliest < config.first_year:
        yield (
            f"Not used: years before {config.first_year}. To use them, set "
            f"`first_year: {earliest}` in cellworth.yaml."
        )
    if latest > config.years[-1]:
        yield f"Not used yet: years after {config.years[-1]}. They count once they begin."


def _holding_line(held: Holding) -> str:
    period = f"{local(held.start_utc)} to {local(held.end_utc)}"
    return f"{held.table}, {held.zone} {held.year}: {held.row_count:,} rows, {period}"


def list_imports(home: Home) -> None:
    items = RawArchive(home).files()
    if not items:
        say("Nothing is imported. `cellworth import FILE` reads a price file.")
        return
    header = ("import", "name", "state", "received", "tables", "zones", "years")
    print_table(header, map(_summary, items))


def _summary(item: Item) -> tuple[object, ...]:
    held = item.receipt.holdings
    tables, zones, years = (
        ", ".join(sorted({str(getattr(holding, field)) for holding in held}))
        for field in ("table", "zone", "year")
    )
    state = "withdrawn" if item.withdrawn else "in use"
    received = local(item.receipt.received_utc)
    return int(item.id), item.receipt.name, state, received, tables, zones, years


def withdraw_import(home: Home, number_or_name: str) -> None:
    item = RawArchive(home).withdraw(number_or_name)
    say(f"Import {int(item.id)}, {item.receipt.name}, no longer counts. It stays in {item.folder}.")
    say("`cellworth run` updates the tables. To undo this, import the file again.")
