"""A report as one page to send to a co-author."""

from collections.abc import Iterator

from matplotlib import pyplot
from matplotlib.figure import Figure

from tdprecision.checks.diagnostics import Diagnostic
from tdprecision.report import TOP, pages
from tdprecision.report.by_chain import running_estimates
from tdprecision.report.outputs import plot, tree
from tdprecision.report.report import Report
from tdprecision.report.wording import for_a_paper, sentences, tables
from tdprecision.report.wording.cells import TextTable
from tdprecision.version import __version__

_MOST_PLOTTED, _RUNNING_ESTIMATES = 40, 4
_TONES: dict[str, pages.Tone] = {"long_enough": "good", "caution": "caution", "not_yet": "bad"}
_HOW_TO_READ = (
    "Another run of the sampler would give slightly different numbers. Each interval should hold "
    "the exact posterior value in nine runs of ten. That is Monte Carlo error, and not the "
    "uncertainty that the data leave. The effective sample size (ESS) is the number of independent "
    "draws that would be as precise."
)
_TWO_METHODS = (
    " The Markov method of Heck et al. (2019) may mislead here, so the page gives the error bars "
    "of this program's calibrated method, which allows for a longer memory in the chain."
)


def as_html(report: Report) -> str:
    with pyplot.ioff():  # In an interactive session, no window should open.
        blocks = [*_blocks(report)]
    kind = {"models": "model", "variables": "inclusion", "clades": "clade"}.get(report.subject)
    subject = f"{kind} probabilities" if kind else "averages"
    made = f"Made by tdprecision {__version__}."
    if report.request.is_command:
        made = f"Made by tdprecision {__version__}, with the seed {report.request.seed}."
    page = pages.Page(
        f"How precise are these {subject}?",
        " ".join(sentences.what_was_read(report)),
        blocks,
        " ".join([sentences.overall(report)[0], made]),
    )
    return pages.render(page)


def _blocks(report: Report) -> Iterator[pages.PageBlock]:
    verdict = report.verdict
    yield pages.Verdict(_TONES[verdict.code], verdict.message, sentences.targets(report))
    yield pages.Paragraph(_HOW_TO_READ + (_TWO_METHODS if report.has_markov_beside else ""))
    if report.warnings:
        yield pages.Section("Warnings", [*map(_warning, report.warnings)])
    estimates = running_estimates(report, _RUNNING_ESTIMATES)
    if estimates:
        caption = (
            "The running estimates of the least precise quantities, chain by chain. In a run that "
            "is long enough, the lines settle near the grey band"
        )
        picture = _picture(plot.of_running_estimates(report, estimates), caption)
        yield pages.Section("Has the run settled?", [picture])
    for topic in tables.topics(report, full=True):
        items = [_block(item, report) for item in topic.items]
        pictures = [*_pictures(report, topic.title)]
        # A tree is long, and most of it is certain, so the uncertain clades go before it.
        blocks = [*items, *pictures] if topic.title == tables.CLADES else [*pictures, *items]
        yield pages.Section(topic.title, blocks)
    notes = [*report.notes, *map(report.words, report.hints)]
    if notes:
        yield pages.Section("Notes", [pages.Bullets(notes)])
    yield pages.Section("For the methods section", _for_a_paper(report))


def _for_a_paper(report: Report) -> list[pages.PageBlock]:
    if report.verdict.code == "not_yet" or report.chains.doubts:
        return [pages.Paragraph("There is nothing to paste until the verdict above is dealt with.")]
    citation: list[str | pages.Link] = [
        f"{sentences.CITATION} ",
        pages.Link(sentences.DOI, sentences.DOI),
    ]
    return [
        pages.Quote(for_a_paper.sentence(report)),
        pages.Quote(citation),
        pages.Folded(
            "With a table, in LaTeX (needs booktabs)", [pages.Code(for_a_paper.as_latex(report))]
        ),
        pages.Folded("With a table, in Markdown", [pages.Code(for_a_paper.as_markdown(report))]),
    ]


def _warning(warning: Diagnostic) -> pages.Verdict:
    text: list[str | pages.Code] = [f"{warning.message} ", pages.Code(warning.code)]
    return pages.Verdict("caution", sentences.HEADINGS[warning.code], [text])


def _block(item: TextTable | str, report: Report) -> pages.PageBlock:
    if isinstance(item, str):
        return pages.Paragraph(item)
    names, *numbers = item.columns.values()
    if report.topologies:  # A narrow screen can then break a clade between its taxa.
        names = [", ".join(taxon.strip() for taxon in name.split(",")) for name in names]
    return pages.PageTable(item.caption, [*item.columns], [*zip(names, *numbers, strict=True)])


def _pictures(report: Report, topic: str) -> Iterator[pages.Picture]:
    rows, topologies = min(report.request.top or TOP, _MOST_PLOTTED), report.topologies
    if topic == tables.VARIABLES and len(tables.shown_variables(report)) <= _MOST_PLOTTED:
        yield _picture(plot.of_variables(report), "Inclusion probabilities and their intervals")
    elif topic == tables.CLADES and topologies and len(topologies.trees.taxa) <= tree.MOST_TAXA:
        caption = (
            f"The majority-rule tree, with each {topologies.noun}'s probability and 90% interval. "
            "An orange one with a question mark cannot yet be placed above or below "
            f"{topologies.threshold:g}. Branch lengths mean "
            f"nothing{'' if topologies.trees.rooted else ', nor does the root'}"
        )
        yield _picture(tree.consensus_figure(report), caption, least_pixels_an_inch=75)
    elif topic in (tables.MODELS, tables.TOPOLOGIES) and not report.no_models:
        figure = plot.of_models(report, "intervals", rows)
        yield _picture(figure, f"The best {topic.lower()} and their intervals")
        if report.chain_count is not None and report.subject != "variables":
            figure = plot.of_models(report, "trace", min(rows, TOP))
            yield _picture(figure, "Where the sampler was, with the chains laid end to end")


def _picture(figure: Figure, caption: str, least_pixels_an_inch: int = 50) -> pages.Picture:
    svg = pages.as_svg(figure)
    pyplot.close(figure)
    return pages.Picture(svg, f"{caption}.", caption, least_pixels_an_inch)
