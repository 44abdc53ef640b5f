"""One self-contained HTML page from plain data, for the workflow and for the command."""

from tdprecision.report.pages.blocks import (
    Bullets,
    Code,
    Emphasis,
    Folded,
    Link,
    Page,
    PageBlock,
    PageTable,
    Paragraph,
    Picture,
    Quote,
    Section,
    TableCell,
    Tone,
    Verdict,
)
from tdprecision.report.pages.render import render
from tdprecision.report.pages.svg import as_svg

__all__ = [
    "Bullets",
    "Code",
    "Emphasis",
    "Folded",
    "Link",
    "Page",
    "PageBlock",
    "PageTable",
    "Paragraph",
    "Picture",
    "Quote",
    "Section",
    "TableCell",
    "Tone",
    "Verdict",
    "as_svg",
    "render",
]
