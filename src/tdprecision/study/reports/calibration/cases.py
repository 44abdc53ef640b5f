"""What each case of the calibration study is, so that its name can be looked up."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from tdprecision.study.jobs.outcomes import Outcome
from tdprecision.study.jobs.simulate import read_batch
from tdprecision.study.keys import Settings
from tdprecision.study.reports.calibration.ranks import Sections
from tdprecision.study.reports.performance import Row
from tdprecision.study.reports.writers import read_csv
from tdprecision.study.sources import source_named

TITLE = "The cases"


def about(rivals: Sequence[Outcome]) -> Row:
    """`rivals` are the methods of one case. Its first run gives the chains' number and length."""
    condition = rivals[0].cell.condition
    _, chains = next(iter(read_batch(rivals[0].chain_files[0])))
    text = condition.settings.get("credit") or source_named(condition.sampler).title
    data = condition.settings.get("data")
    fewer = (own.cell.analysis.method.settings.get("markov_draws") for own in rivals)
    return {
        "sampler": f"{text} ({Path(data).name})" if data else text,
        "runs": len(rivals[0].runs),
        "chains": len(chains.lengths),
        "iterations": max(chains.lengths),
        "markov_draws": next(filter(None, fewer), None),
        "settings": ", ".join(_settings(condition.settings)),
    }


def _settings(settings: Settings) -> Iterator[str]:
    """Those that tell the synthetic cases apart."""
    if "emissions" in settings:
        yield f"{len(settings['emissions'])} states"
        yield f"{len(settings['emissions'][0])} models"
    if "probabilities" in settings:
        yield f"{len(settings['probabilities'])} models"
    if "beta" in settings:
        yield f"β = {settings['beta']:g}"


def sections(folder: Path) -> Sections:
    table = read_csv(folder / "calibration_cases.csv", as_text=["case"])
    text = (
        "The built-in samplers come first, and their true probabilities are computed. Then come "
        "recorded runs of other people's programs, whose truth is exact where the models could be "
        "enumerated, and else comes from a long run. The Markov method makes at least 1,000 draws, "
        "except where so many models make that too slow. With 100 draws its intervals cover up to "
        "two points less, and with 50 up to four."
    )
    sampler = table["sampler"].mask(table["sampler"] == table["sampler"].shift(), "The same")
    settings = _as_text(table.pop("settings"), " ({})")
    shown = table.assign(
        sampler=sampler + settings,
        iterations=table["iterations"].map("{:,}".format),
        markov_draws=_as_text(table["markov_draws"], "{:.0f}"),
    )
    heads = {"iterations": "rows a chain", "markov_draws": "fewer Markov draws"}
    return {TITLE: (text, shown.rename(columns=heads))}


def _as_text(values: pd.Series, form: str) -> list[str]:
    return ["" if pd.isna(value) else form.format(value) for value in values]
