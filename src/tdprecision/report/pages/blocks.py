"""What a page is made of. Every string is shown as it stands: none is read as markup."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from matplotlib.figure import Figure

Tone = Literal["good", "caution", "bad", "neutral"]
_NUMBER = re.compile(r"[-−+<>≤≥~(\[ ]*\.?\d")


@dataclass(frozen=True)
class Code:
    """A name or a command, within a sentence or as a block of its own."""

    text: str


@dataclass(frozen=True)
class Emphasis:
    text: str
    is_strong: bool = False


@dataclass(frozen=True)
class Link:
    text: str
    address: str

    def __post_init__(self) -> None:
        if not re.match(r"https://|\w+\.html$", self.address):
            raise ValueError(
                f"A link must start with https:// or name a page, unlike {self.address!r}."
            )


Text = str | Sequence[str | Code | Link | Emphasis]


@dataclass(frozen=True)
class Paragraph:
    text: Text


@dataclass(frozen=True)
class Quote:
    """Text for the reader to copy."""

    text: Text


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]


@dataclass(frozen=True)
class Verdict:
    """A box. Its headline must say in words what its tone says in colour."""

    tone: Tone
    headline: str
    lines: Sequence[Text] = ()


@dataclass(frozen=True)
class TableCell:
    """`aside` stands beneath the text, in grey. A tone adds a sign as well as a colour."""

    text: str
    aside: str = ""
    tone: Tone = "neutral"


@dataclass(frozen=True)
class PageTable:
    """The first column names the rows. `groups` are (title, span) pairs above the columns."""

    caption: Text
    columns: Sequence[str]
    rows: Sequence[Sequence[str | TableCell]]
    groups: Sequence[tuple[str, int]] = ()
    note: Text = ""

    def __post_init__(self) -> None:
        widths = {len(row) for row in self.rows}
        if self.groups:
            widths.add(sum(span for _, span in self.groups))
        if widths - {len(self.columns)}:
            raise ValueError(f"Rows and groups must span the {len(self.columns)} columns.")

    @property
    def cells(self) -> list[list[TableCell]]:
        return [[c if isinstance(c, TableCell) else TableCell(c) for c in row] for row in self.rows]

    @property
    def kinds(self) -> list[str]:
        """By column: "numbers" align right, "words" left, and only "phrases" wrap."""
        rows, kinds = self.cells, []
        for k in range(len(self.columns)):
            texts = [row[k].text for row in rows if row[k].text.strip("-– ")]
            numeric = k and 2 * sum(bool(_NUMBER.match(text)) for text in texts) >= len(texts)
            kind, longest = ("numbers", 40) if numeric else ("words", 16)
            kinds.append(kind if all(len(text) <= longest for text in texts) else "phrases")
        return kinds


@dataclass(frozen=True)
class Picture:
    """`alt` describes it to a reader who cannot see it. Users' labels go through `for_plot`."""

    figure: Figure | bytes  # Bytes are what `as_svg` made of one.
    caption: Text
    alt: str
    # It shrinks with the screen down to this scale, at which its labels stay legible, then scrolls.
    least_pixels_an_inch: int = 50


@dataclass(frozen=True)
class Folded:
    """Detail that stays closed, also in print, until the reader opens it."""

    title: str
    blocks: Sequence["PageBlock"]


@dataclass(frozen=True)
class Section:
    """Sections nest. The outermost make the page's list of contents."""

    title: str
    blocks: Sequence["PageBlock"]


PageBlock = Paragraph | Code | Quote | Bullets | Verdict | PageTable | Picture | Folded | Section


@dataclass(frozen=True)
class Page:
    """The blocks before the first section stand above the list of contents."""

    title: str
    subtitle: Text
    blocks: Sequence[PageBlock]
    footer: Text = ""
