"""A page is self-contained, well formed and repeatable, and no text in it becomes markup."""

import re
from html.parser import HTMLParser

import pytest
from matplotlib.figure import Figure

from tdprecision.common.text import for_plot, for_terminal
from tdprecision.report import pages


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.texts, self.open = [], [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes
        self.open += [tag] * (tag != "meta")

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, text):
        self.texts.append(text)

    def values(self, name):
        return [value for key, value in self.attributes if key == name]


def picture(text):
    figure = Figure(figsize=(3, 1))
    axes = figure.subplots()
    axes.plot([0, 1], "o")
    axes.set(xticks=[], yticks=[], title=for_plot(text, 99))
    return pages.Picture(figure, text, alt=text)


def page_of(text):
    """`text` stands in every place that takes one."""
    sentence = [text, pages.Code(text), pages.Link(text, "https://doi.org/" + text)]
    table = pages.PageTable(
        text, [text, text], [[text, pages.TableCell(text, text, "bad")]], [(text, 2)], note=text
    )
    inner = [pages.Folded(text, [table, picture(text)]), pages.Section(text, [pages.Code(text)])]
    blocks = [
        pages.Verdict("good", text, [text]),
        pages.Section(text, [pages.Paragraph(sentence), pages.Quote(text)]),
        pages.Section(text, [pages.Bullets([text]), picture(text)]),
        pages.Section(text, inner),
    ]
    return pages.render(pages.Page(text, text, blocks, footer=text))


@pytest.fixture(scope="module")
def plain():
    return page_of("plain")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text", ["</text></svg><b id=\"x\">'&amp;' {{ 1 }} $x_1$ url(#a)", "模型 \u202e\x00\udc80"]
)
def test_text_stays_text_everywhere(text):
    # A table of long phrases is laid out differently, so the harmless text is as long.
    harmless = "x" * len(text)
    found, expected = Parsed(page_of(text).encode().decode()), Parsed(page_of(harmless))
    assert found.tags == expected.tags
    assert [name for name, _ in found.attributes] == [name for name, _ in expected.attributes]
    assert found.texts.count(for_terminal(text)) == expected.texts.count(harmless) > 25
    assert found.values("aria-label").count(for_terminal(text)) == 2


def test_a_page_needs_nothing_but_itself(plain):
    page = Parsed(plain)
    assert page.open == []
    assert not {"script", "link", "img", "iframe"} & set(page.tags)
    ids = page.values("id")
    assert len(ids) == len(set(ids))
    targets = {*page.values("href"), *re.findall(r"url\((.*?)\)", plain)}
    assert targets == {f"#{name}" for name in ids} | {"https://doi.org/plain"}


def test_the_same_page_gives_the_same_bytes(plain):
    assert page_of("plain") == plain


def test_a_command_keeps_its_lines():
    assert "a &lt;\nb" in pages.render(pages.Page("", "", [pages.Code("a <\nb")]))


def test_numbers_align_right_and_only_long_text_wraps():
    rows = [
        ["1", "-0.5", "yes", "-", "0110" * 20],
        ["2", "undefined", "no", "-", "1"],
        ["3", "< 1", "3 runs", "7", "0"],
    ]
    kinds = pages.PageTable("", list("abcde"), rows).kinds
    assert kinds == ["words", "numbers", "words", "numbers", "phrases"]


def test_a_ragged_table_and_a_link_that_could_run_code_are_refused():
    with pytest.raises(ValueError, match="span the 2 columns"):
        pages.PageTable("", ["a", "b"], [["1"]])
    with pytest.raises(ValueError, match="https"):
        pages.Link("here", "javascript:void(0)")
