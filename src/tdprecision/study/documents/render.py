"""The one renderer: a template in `templates/` becomes Markdown, or a page.

A template is Markdown with Jinja. Every `{{ value }}` is escaped, so a user's label stays text. It
may use these filters, and these exhibits, whose body is their caption:

    {{ x | fmt(".0%") }}   {{ n | in_words }}   {{ n | counted("run") }}   {{ names | listed }}
    {% call table(frame, ".2f", heads) %}   {% call figure("name", "what it shows") %}
    {% call folded("Title") %}              The body stays closed until the reader opens it.
    {% call verdict("good") %}              A box. Its first paragraph is the headline.
    {{ number("Table") }}                   The next of "Table 1.", "Table 2." and so on.

On a page, the first heading is the title, and the paragraph after it the subtitle.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from markupsafe import Markup

from tdprecision.common.text import counted, for_markdown, for_terminal
from tdprecision.report import pages
from tdprecision.study.documents import cells
from tdprecision.study.tables.files import write_text
from tdprecision.study.tables.names import listed
from tdprecision.study.tables.standings import ERRORS

_PARSER = MarkdownIt("commonmark").enable("table")
_WORDS = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]
# At the start of a line these would open a list or a heading, and a template may put a value there.
_OPENS_A_BLOCK = re.compile(r"^(\d*)([.)]|[#+=-]+)(?=\s|$)")
_MOST_OPEN_ROWS = 12

Body = Callable[[], str]  # What stands between `{% call %}` and `{% endcall %}`.


def write_markdown(path: Path, template: str, **values: Any) -> None:
    lines = _filled(template, _Exhibits(None), values).split("\n")
    # A template breaks its lines wherever a value stands, so each paragraph is joined again.
    for token in reversed(_PARSER.parse("\n".join(lines))):
        if token.type == "paragraph_open" and token.level == 0 and token.map:
            first, last = token.map
            lines[first:last] = [" ".join(line.strip() for line in lines[first:last])]
    text = "\n".join(lines)
    write_text(path, re.sub(r"\n{3,}", "\n\n", text).strip() + "\n")


def write_page(path: Path, template: str, figures: Path, **values: Any) -> None:
    """`figures` is their folder. The verdict also goes to a text file, with which the run ends."""
    exhibits = _Exhibits(figures)
    (whole,) = exhibits.blocks_of(_filled(template, exhibits, values))
    assert isinstance(whole, pages.Section)
    subtitle, *blocks = whole.blocks
    assert isinstance(subtitle, pages.Paragraph)
    write_text(path, pages.render(pages.Page(whole.title, subtitle.text, blocks)))
    verdict = "calibration_verdict.txt" if path.stem == "calibration" else "verdict.txt"
    write_text(path.with_name(verdict), "".join(f"{line}\n" for line in exhibits.last_words))


def _filled(template: str, exhibits: "_Exhibits", values: Mapping[str, Any]) -> str:
    environment = Environment(
        loader=PackageLoader("tdprecision.study.documents"),
        autoescape=True,
        finalize=_escaped,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        fmt=_formatted,
        counted=lambda count, noun: counted(int(count), noun),
        listed=listed,
        in_words=lambda number: _WORDS[number] if number < len(_WORDS) else f"{number:,}",
    )
    names = ("table", "figure", "folded", "verdict", "number")
    environment.globals.update({name: getattr(exhibits, name) for name in names})
    helpers = (cells.ranking_table, cells.span, cells.with_figures)
    environment.globals.update({helper.__name__: helper for helper in helpers}, TIE_ERRORS=ERRORS)
    environment.globals.update(values, is_page=exhibits.figures is not None)
    return environment.get_template(template).render()


def _formatted(value: Any, digits: str) -> Any:
    return (
        [format(x, digits) for x in value]
        if isinstance(value, pd.Series)
        else format(value, digits)
    )


def _escaped(value: Any) -> Markup:
    if isinstance(value, Markup):
        return value
    return Markup(_OPENS_A_BLOCK.sub(r"\1\\\2", for_markdown(value)))


@dataclass
class _Exhibits:
    """Without `figures` an exhibit becomes Markdown. With them it is kept aside for the page.

    Its place in the text is then marked by a comment with its number.
    """

    figures: Path | None
    kept: list[pages.PageBlock] = field(default_factory=list)
    last_words: list[str] = field(default_factory=list)
    numbers: Counter[str] = field(default_factory=Counter)

    def table(
        self,
        frame: pd.DataFrame,
        digits: str = ".3g",
        heads: Mapping[str, str] | None = None,
        *,
        groups: Sequence[tuple[str, int]] = (),
        note: str = "",
        fold: str = "",
        caller: Body = str,
    ) -> Markup:
        """With `heads`, only those columns, so named. A long table is folded under a `fold`."""
        if heads is not None:
            frame = frame[[name for name in heads if name in frame]].rename(columns=heads)
        if self.figures is None:
            return Markup(
                f"\n{caller()}\n\n{cells.markdown_table(frame, digits)}\n{_escaped(note)}\n\n"
            )
        rows = cells.text_rows(
            frame, digits, lambda x: x if isinstance(x, pages.TableCell) else str(x)
        )
        table = pages.PageTable(
            _line(caller()), list(map(str, frame)), rows, groups, _line(_escaped(note))
        )
        is_folded = fold and len(rows) > _MOST_OPEN_ROWS
        return self._keep(
            pages.Folded(f"{fold} ({len(rows):,} rows)", [table]) if is_folded else table
        )

    def figure(self, name: str | bytes, alt: str, caller: Body) -> Markup:
        """By the name of its file, or as SVG. Markdown does without it."""
        if self.figures is None:
            return Markup()
        drawn = name if isinstance(name, bytes) else (self.figures / f"{name}.svg").read_bytes()
        return self._keep(pages.Picture(drawn, _line(caller()), alt, least_pixels_an_inch=70))

    def folded(self, title: str, caller: Body) -> Markup:
        if self.figures is None:
            return Markup(f"\n{caller()}\n")
        return self._keep(pages.Folded(title, self.blocks_of(caller())))

    def verdict(self, tone: pages.Tone, caller: Body) -> Markup:
        text = Markup(f"\n{caller()}\n")
        self.last_words += [for_terminal(_plain(line)) for line in _paragraphs(text)]
        if self.figures is None:
            return text
        headline, *lines = _paragraphs(text)
        return self._keep(pages.Verdict(tone, _plain(headline), lines))

    def number(self, kind: str, series: str = "") -> Markup:
        """A `series` such as "S" is counted apart, and gives "Table S1."."""
        self.numbers[kind + series] += 1
        return Markup(f"**{kind} {series}{self.numbers[kind + series]}.**")

    def _keep(self, block: pages.PageBlock) -> Markup:
        self.kept.append(block)
        return Markup(f"\n\n<!--{len(self.kept) - 1}-->\n\n")

    def blocks_of(self, text: str) -> list[pages.PageBlock]:
        """Each heading opens a section, which holds all until the next one of its rank."""
        outermost: list[pages.PageBlock] = []
        open_sections = [("h0", outermost)]
        for node in SyntaxTreeNode(_PARSER.parse(text)).children:
            if node.type != "heading":
                open_sections[-1][1].append(self._block(node))
                continue
            while open_sections[-1][0] >= node.tag:
                open_sections.pop()
            inner: list[pages.PageBlock] = []
            open_sections[-1][1].append(pages.Section(_plain(_inline(node)), inner))
            open_sections.append((node.tag, inner))
        return outermost

    def _block(self, node: SyntaxTreeNode) -> pages.PageBlock:
        if node.type == "html_block":
            return self.kept[int(node.content.strip("<!->\n"))]
        if node.type in ("bullet_list", "ordered_list"):
            return pages.Bullets([_inline(item) for item in node.children])
        if node.type in ("fence", "code_block"):
            return pages.Code(node.content.rstrip())
        if node.type == "table":
            rows = (row for row in node.walk() if row.type == "tr")
            heads, *body = ([_plain(_inline(cell)) for cell in row.children] for row in rows)
            return pages.PageTable("", heads, body)
        return pages.Paragraph(_inline(node))


Parts = list[str | pages.Code | pages.Link | pages.Emphasis]


def _paragraphs(text: str) -> list[Parts]:
    return [_inline(node) for node in SyntaxTreeNode(_PARSER.parse(text)).children]


def _line(text: str) -> Parts:
    return [part for paragraph in _paragraphs(text) for part in (" ", *paragraph)][1:]


def _inline(node: SyntaxTreeNode) -> Parts:
    def parts(node: SyntaxTreeNode) -> Iterator[str | pages.Code | pages.Link | pages.Emphasis]:
        if node.type == "code_inline":
            yield pages.Code(node.content)
        elif node.type == "link":
            yield pages.Link(_plain(_inline(node)), str(node.attrs["href"]))
        elif node.type in ("em", "strong"):
            yield pages.Emphasis(_plain(_inline(node)), is_strong=node.type == "strong")
        elif node.children or node.is_nested:
            yield from _inline(node)
        else:
            yield " " if node.type.endswith("break") else node.content

    return [part for child in node.children for part in parts(child)]


def _plain(parts: Parts) -> str:
    return "".join(part if isinstance(part, str) else part.text for part in parts)
