"""What a report is made of. Every string here reaches the template as data, and is printed as it is."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

Tone = Literal["plain", "strong", "muted", "code", "good", "bad", "doubt", "simulated"]


@dataclass(frozen=True)
class Cell:
    text: str
    tone: Tone = "plain"
    note: str = ""
    """Printed in small type under the text."""
    link: str = ""
    """The anchor of a heading, whose page number follows the text."""


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1
    anchor: str = ""
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Banner:
    title: str
    text: str
    tone: Tone
    lead: str = ""
    """A sentence that stands out above the text."""


@dataclass(frozen=True)
class Facts:
    """Labels and values. A pair with no value is left out."""

    pairs: Sequence[tuple[str, str | Cell]]
    columns: int = 1


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    widths: Sequence[float]
    """The relative widths of the columns."""
    rows: Sequence[Sequence[str | Cell]]
    """A row of one cell is a subheading across the table."""


@dataclass(frozen=True)
class Picture:
    data: bytes
    """SVG, PNG or JPEG."""
    caption: str


@dataclass(frozen=True)
class Figures:
    pictures: Sequence[Picture]
    columns: int = 1


@dataclass(frozen=True)
class Signatures:
    lines: Sequence[tuple[str, str, str]]
    """Role, name, and when or how."""


@dataclass(frozen=True)
class Contents:
    """The first level of headings, with their pages."""


Part = Heading | Paragraph | Banner | Facts | Table | Figures | Signatures | Contents


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    number: str
    lab: str
    address: str
    accreditation: str
    logo: bytes | None
    marks: Sequence[Cell]
    """The marks that every page shows."""
    watermark: str
    footer: str
    parts: Sequence[Part]


def moment(when: datetime) -> str:
    """Formats a time in UTC, so that a report is the same wherever it is made."""
    return when.astimezone(UTC).strftime("%Y-%m-%d %H:%M UTC")


def listed(names: Iterable[str], separator: str = ", ") -> str:
    """Joins the names in order, leaving out blanks and repeats."""
    return separator.join(dict.fromkeys(filter(None, names)))
