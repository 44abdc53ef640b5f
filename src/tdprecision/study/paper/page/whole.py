"""The report from top to bottom. It holds the parts that the config builds."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from tdprecision.report import pages
from tdprecision.study.config.conditions import Study
from tdprecision.study.config.yaml_files import read_yaml
from tdprecision.study.paper import comparison, published
from tdprecision.study.paper.page import agreement, background, beyond, claims, exhibits, ours
from tdprecision.study.reports import page_parts
from tdprecision.study.reports.calibration import text as calibration_text
from tdprecision.study.reports.writers import read_csv

_TITLE = "A replication of Heck et al. (2019)"
_TUNED = "Ours was tuned on these cases, and the rivals were not."
_SUBTITLE: list[str | pages.Link] = [
    pages.Link(
        "Quantifying uncertainty in transdimensional Markov chain Monte Carlo using discrete "
        "Markov models",
        "https://doi.org/10.1007/s11222-018-9828-0",
    ),
    ", by Heck, Overstall, Gronau and Wagenmakers, computed again from the data.",
]


def write_page(
    path: Path,
    figures: Path,
    paper: Path,
    build: Collection[str],
    changed: Collection[str],
    case: Study | None,
) -> None:
    """The tables lie beside `path`. `paper` is the folder of the published numbers.

    `case` is any case of the calibration study, if that was built.
    """
    results, has_paper = path.parent, "paper" in build
    headline, sections = "The calibration study, without the paper.", []
    lines: list[str] = []
    tone: pages.Tone = "neutral"
    if has_paper:
        numbers, own_chains = _numbers(results, paper), read_csv(results / "figure1_ess.csv")
        headline, tone = comparison.headline(numbers), agreement.tone(numbers)
        lines += agreement.findings(numbers, own_chains)
        if changed:
            lines.append(f"These have other settings than the paper's: {', '.join(changed)}.")
        replication = [
            *agreement.sections(numbers),
            exhibits.tables(results, numbers),
            exhibits.figures(figures, numbers, own_chains),
        ]
        sections += [
            background.inferred(),
            pages.Section("Results of the replication", replication),
        ]
        has_claims = "claims" in build
        if has_claims:
            lines.append(claims.headline(results))
            sections.append(claims.section(results))
        lines.append(beyond.finding(results))
        sections.append(beyond.section(results, [claims.thinning(results)] if has_claims else []))
    ranking = calibration_text.headlines(case, results) if case else []
    if case:
        sections.append(ours.section(case, results, figures))

    verdict = pages.Verdict(tone, headline, [*lines, *ranking])
    record = results / ("provenance.json" if has_paper else "calibration_provenance.json")
    blocks: list[pages.PageBlock] = [
        _abstract(verdict, lines, case, results),
        background.method(),
        *sections,
        background.limits(has_paper, case is not None),
        _reproducing(record, paper.parent / "cost.yaml"),
        background.references(),
    ]
    page_parts.write_page(path, pages.Page(_TITLE, _SUBTITLE, blocks), verdict)


def _abstract(
    verdict: pages.Verdict, lines: list[str], case: Study | None, results: Path
) -> pages.Section:
    text = (
        "Transdimensional MCMC estimates posterior model probabilities by counting visits to each "
        "model, and those estimates are usually reported without an error bar. Heck et al. (2019) "
        "get one by fitting a first-order Markov chain to the sampled model index. We wrote their "
        "method and their samplers anew, repeated their studies, and tested their conclusions."
    )
    blocks: list[pages.PageBlock] = [
        pages.Paragraph(text),
        pages.Verdict(verdict.tone, verdict.headline, [" ".join(lines)] if lines else []),
    ]
    if case:
        ranked = " ".join(calibration_text.standings(case, results))
        own = (
            "Apart from the replication, we rank the paper's method (Markov) against the usual "
            "estimators of a Monte Carlo error, and against one of our own (Calibrated). The score "
            "of an interval is its width plus a penalty for missing the truth."
        )
        at_home = calibration_text.on_the_papers_cases(case, results)
        blocks.append(pages.Paragraph(f"{own} {ranked} {_TUNED} {at_home}"))
    return pages.Section("Abstract", blocks)


def _reproducing(record: Path, cost_file: Path) -> pages.Section:
    cost = read_yaml(cost_file)
    text: list[str | pages.Code] = [
        "In a clone, with Python 3.11 to 3.13, ",
        pages.Code("make"),
        " installs the pinned packages and runs ",
        pages.Code("snakemake --cores all"),
        f", which rebuilds this page from the data. At the default settings, on {cost['machine']}, "
        f"that took {cost['seconds'] / 60:.0f} minutes, {cost['peak_mb'] / 1000:.1f} GB of memory "
        f"and {cost['disk_mb']:.0f} MB of disk, beside {cost['environment_mb'] / 1000:.1f} GB for "
        "the packages (config/cost.yaml). ",
        pages.Code("make check"),
        " fails if a number differs from the committed results, or if a published one is missed "
        "that is not listed in config/published/known_differences.csv. All settings are in "
        "config/config.yaml. Beneath each exhibit stand its rule, its code within src/tdprecision, "
        "its data and its file.",
    ]
    blocks = [pages.Paragraph(text), *page_parts.versions(record).blocks]
    return pages.Section("How to reproduce this", blocks)


def _numbers(results: Path, paper: Path) -> pd.DataFrame:
    """The comparison, with each number as it was `printed`, its `meaning` and what was `tried`."""
    printed = published.numbers(paper).rename(columns={"published": "printed"})
    table = read_csv(results / "comparison.csv").merge(printed[["id", "printed", "meaning"]])
    return table.merge(published.known_differences(paper), "left").set_index("id", drop=False)
