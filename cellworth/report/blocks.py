"""What a page is made of. The template has a macro for each class, and escapes all text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Mark:
    """A caveat that stands beside a figure."""

    text: str
    meaning: str


GENERATED = Mark("generated prices", "It rests on made-up prices, and says nothing of a market.")
PERFECT = Mark("perfect foresight", "It knew every price beforehand: a ceiling, not a forecast.")
PARTIAL = Mark("partial year", "A year in it has prices for less than 99 % of its hours.")
STALE = Mark("out of date", "Its prices or settings have changed since, or newer data was refused.")
MARKS = (GENERATED, PERFECT, PARTIAL, STALE)


@dataclass(frozen=True)
class Chart:
    """`figure` is Plotly's. A chart with a `least_width_px` scrolls sideways below it."""

    title: str
    caption: str
    figure: dict[str, Any]
    marks: Sequence[Mark] = ()
    wide: bool = False
    least_width_px: int = 0


@dataclass(frozen=True)
class Entry:
    """A table cell that is more than text. `tone` is good, bad or partial."""

    text: str
    tone: str = ""
    marks: Sequence[Mark] = ()


@dataclass(frozen=True)
class Listing:
    """A table. The columns in `words` are text, and the others numbers."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Entry]]
    caption: str = ""
    marks: Sequence[Mark] = ()
    words: Sequence[int] = (0,)


@dataclass(frozen=True)
class Notice:
    """Text between backticks is set as code."""

    title: str
    lines: Sequence[str]
    warns: bool = False


@dataclass(frozen=True)
class Fold:
    """Closed until the reader opens it, or prints the page if it is `printed`."""

    title: str
    blocks: Sequence["Block"]
    printed: bool = False


@dataclass(frozen=True)
class Picker:
    """Shows one of its views, at first the first."""

    label: str
    views: Mapping[str, "Sequence[Block] | Picker"]


Block = Chart | Listing | Notice | Fold | Picker


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    lead: str
    blocks: Sequence[Block]


def nothing_yet(*lines: str) -> list[Block]:
    return [Notice("Nothing to show yet", lines)]
