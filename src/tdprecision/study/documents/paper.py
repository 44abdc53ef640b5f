"""The article and the paper's printed tables: what their templates get from the CSV files."""

import json
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from tdprecision.report.pages import TableCell, Tone
from tdprecision.report.wording.sentences import CITATION
from tdprecision.study.config.yaml_files import read_yaml
from tdprecision.study.documents.cells import with_errors
from tdprecision.study.documents.latex import PAPER_HEADS, latex_table
from tdprecision.study.documents.render import write_markdown, write_page
from tdprecision.study.expected.agreement import DIFFERS, ERRORS, NOT_COMPARED, UNSTABLE
from tdprecision.study.figures.paper import EDGE, TIGHT, draw_differences
from tdprecision.study.paper import comparison, published, section5_heart
from tdprecision.study.paper.bias import SELDOM
from tdprecision.study.paper.claims import parts
from tdprecision.study.tables.files import read_csv, write_text

_LOOSE = 0.25
_CONSTANTS: dict[str, Any] = {
    "CITATION": CITATION,
    "ERRORS": ERRORS,
    "EDGE": EDGE,
    "TIGHT": TIGHT,
    "SELDOM": SELDOM,
    "LOOSE": _LOOSE,
    "CLAIM_ERRORS": parts.ERRORS,
    "CLOSE_IN_WORDS": parts.CLOSE_IN_WORDS,
    "CLOSE_SHARES": parts.CLOSE_SHARES,
    "capitalize": str.capitalize,
    "frame": pd.DataFrame,
}
_TONES: dict[str, Tone] = {
    **dict.fromkeys((DIFFERS, parts.FAILS), "bad"),
    **dict.fromkeys((UNSTABLE, parts.HOLDS_IN_PART), "caution"),
    **dict.fromkeys((parts.HOLDS, parts.PASSES), "good"),
}


def write_article(
    path: Path, figures: Path, paper: Path, build: Collection[str], changed: Collection[str]
) -> None:
    """The tables lie beside `path`. `paper` is the folder of the published numbers."""
    record_file = "provenance.json" if "paper" in build else "calibration_provenance.json"
    write_page(
        path,
        "article.md",
        figures,
        paper=PaperDocument(path.parent, paper) if "paper" in build else None,
        has_claims="claims" in build,
        changed=changed,
        cost=read_yaml(paper.parent / "cost.yaml"),
        record=json.loads(path.with_name(record_file).read_text(encoding="utf-8")),
        record_file=record_file,
        **_CONSTANTS,
    )


def print_table(folder: Path, number: int, shared: Sequence[str] = ()) -> None:
    """As Markdown and LaTeX. `shared` has the interactions that all of Table 3's models hold."""
    rows = read_csv(folder / f"table{number}.csv", as_text=["model"])
    rows = rows[sorted(rows, key=lambda name: name != "number")]
    write_markdown(
        folder / f"table{number}.md", "table.md", number=number, rows=rows, shared=shared
    )
    write_text(folder / f"table{number}.tex", latex_table(rows, ".2f", PAPER_HEADS))


def print_comparison(folder: Path, paper: Path, changed: Collection[str]) -> None:
    for name in ("comparison.md", "beyond.md"):
        write_markdown(folder / name, name, paper=PaperDocument(folder, paper), changed=changed)


@dataclass(frozen=True, eq=False)
class PaperDocument:
    """The tables in `folder`, beside the numbers in the folder `published`."""

    folder: Path
    published: Path

    def table(self, name: str) -> pd.DataFrame:
        return read_csv(self.folder / f"{name}.csv", as_text=["model", "section", "condition"])

    def settings(self, name: str) -> dict[str, Any]:
        """Those of a study's first condition, as it was run."""
        record = json.loads((self.folder / "provenance.json").read_text(encoding="utf-8"))
        study = next(study for study in record["settings"] if study["name"] == name)
        cell = study["cells"][0]
        sizes = {"replications": study["replications"], "draws": cell["analysis"]["draws"]}
        return {**cell["condition"]["settings"], **sizes}

    @cached_property
    def numbers(self) -> pd.DataFrame:
        """The comparison, with each number's `title`, how it is `printed` and what was `tried`."""
        stated = published.numbers(self.published).rename(columns={"published": "printed"})
        table = self.table("comparison").merge(stated[["id", "printed", "meaning"]])
        plotted = r"figure2\.(\w+)\.beta=(.*)\.model(\d+)\.(\w+)", r"\1 \4, model \3, β = \2"
        by_id = table["id"].str.replace(*plotted, regex=True)
        table["title"] = table["meaning"].mask(table["meaning"] == "", by_id)
        table = table.merge(published.known_differences(self.published), "left")
        return table[table["verdict"] != NOT_COMPARED].set_index("id", drop=False)

    @cached_property
    def compared(self) -> pd.DataFrame:
        """The results, with each one's `tolerance`: half its allowed range, over its value."""
        rows = comparison.counted(self.numbers)
        tolerance = (rows["high"] - rows["low"]) / 2 / rows["published"].abs()
        return rows.assign(tolerance=tolerance.mask(rows["verdict"] == UNSTABLE))

    @property
    def judged(self) -> pd.DataFrame:
        return self.compared[self.compared["verdict"] != UNSTABLE]

    @property
    def standardised(self) -> pd.Series:
        """The differences in their standard errors, for the results that rest on many runs."""
        rows = self.judged[self.judged["rule"].isin(["statistic", "proportion"])]
        return comparison.standardised(rows)

    @property
    def printed_sd_ratios(self) -> tuple[float, pd.Series]:
        """The Markov SD over the real one in the paper's own Table 3: pooled, and by model."""
        stated = published.numbers(self.published).set_index("id")["published"].astype(float)
        reported, real = (
            stated.filter(regex=rf"^table3\..*\.{name}$").to_numpy() for name in ("sd_markov", "sd")
        )
        return math.hypot(*reported) / math.hypot(*real), pd.Series(reported / real)

    def shift(self, trial: str, thin: int = 1, times_default: float = 1) -> float:
        """From the experiment on the bias, in points."""
        rows = self.table("bias").set_index(["trial", "thin", "epsilon_times_models"])
        return float(rows.loc[(trial, thin, times_default), "shift"])

    @property
    def points(self) -> pd.DataFrame:
        return self.compared[comparison.is_plotted(self.compared)]

    @property
    def in_the_text(self) -> pd.DataFrame:
        return self.numbers[self.numbers["meaning"] != ""]

    @property
    def misses(self) -> pd.DataFrame:
        return self.numbers[self.numbers["verdict"] == DIFFERS]

    @property
    def headline(self) -> str:
        return comparison.headline(self.numbers)

    @property
    def tally(self) -> list[str]:
        return comparison.tally(self.table("comparison"))

    @property
    def tone(self) -> Tone:
        return tone_of(self.numbers)

    @property
    def moves(self) -> pd.DataFrame:
        return section5_heart.moves_table(self.table("heart_runs"))

    def figure_of_differences(self) -> bytes:
        return draw_differences(comparison.by_part(self.compared))

    def tolerances(self) -> pd.DataFrame:
        by_part = {
            name: rows["tolerance"] for name, rows in comparison.by_part(self.judged).items()
        }
        rows = (
            (name, len(found), found.median(), (found <= TIGHT).sum(), (found > _LOOSE).sum())
            for name, found in by_part.items()
        )
        table = pd.DataFrame(rows, columns=["part", "number", "median", "tight", "loose"])
        return table.sort_values("median", kind="stable")

    def beside_the_paper(self, number: int, columns: Iterable[str], digits: str = ".2f") -> Any:
        """One of the paper's tables, with its value beneath ours in each cell of the `columns`."""
        table = self.table(f"table{number}")
        if number == 1:
            ids = [f"table1.row{k + 1}" for k in table.index]
        elif number == 2:
            ids = [f"table2.{row.sampler}.{row.model}" for row in table.itertuples()]
        else:
            ids = list(map(section5_heart.row_id, table["model"]))

        def cell(value: float, name: str) -> TableCell:
            text = "-" if math.isnan(value) else format(value, digits)
            if name not in self.numbers.index:
                return TableCell(text)
            printed, verdict = self.numbers.loc[name, ["printed", "verdict"]]
            return TableCell(text, printed, _TONES.get(verdict, "neutral"))

        cells = {c: list(map(cell, table[c], (f"{row}.{c}" for row in ids))) for c in columns}
        return table.assign(**cells)

    def listed(self, numbers: pd.DataFrame) -> pd.DataFrame:
        """Ours get one digit more than the paper prints, unless they are exact and whole."""
        rows = []
        for row in numbers.itertuples():
            printed = Decimal(row.printed)
            is_whole = row.runs == 0 and float(row.replicated).is_integer()
            digits = 0 if is_whole else max(0, 1 - int(printed.as_tuple().exponent))
            ours, low, high = (f"{x:,.{digits}f}" for x in (row.replicated, row.low, row.high))
            allowed = "" if row.verdict == UNSTABLE or is_whole else f"{low} to {high}"
            rows.append([row.title, f"{printed:,f}", ours, allowed, _toned(row.verdict)])
        return pd.DataFrame(rows, columns=["Number", "Paper", "Ours", "Allowed", "Verdict"])

    def own_chains(self) -> pd.DataFrame:
        table, span = self.table("figure1_ess"), "{:.1f} to {:.1f}".format
        return table.assign(
            beta=table["beta"].map("{:g}".format),
            caption=table["caption"].map("{:.0f}".format),
            fits=list(map(span, table["low"], table["high"])),
            new_chains=list(map(span, table["new_chains_low"], table["new_chains_high"])),
            verdict=list(map(_toned, table["verdict"])),
        )

    def claims(self) -> pd.DataFrame:
        rows = []
        for row in self.table("claims").itertuples():
            counts = (row.parts_passed, "pass"), (row.parts_failed, "fail")
            counts += ((row.parts_undecided, "undecided"),)  # type: ignore[assignment]
            by_seed = [row.verdict_of_this_seed, *row.verdicts_of_other_seeds.split()]
            seeds = f" The seeds gave: {', '.join(by_seed).replace('_', ' ')}."
            claim = TableCell(row.claim, f"Section {row.section}")
            found = TableCell(row.size, f"Needed: {row.needs}." + seeds * (len(set(by_seed)) > 1))
            aside = ", ".join(f"{count} {word}" for count, word in counts if count)
            rows.append([claim, found, _toned(row.verdict, aside)])
        return pd.DataFrame(rows, columns=["Claim", "What we find", "Verdict, and parts"])

    def parts_of(self, claim: str) -> pd.DataFrame:
        rows = self.table("claims_parts").rename(columns={"mcse": "value_mcse"})
        rows = rows[rows["id"] == claim]
        columns = {"Part": rows["part"], "Figure": with_errors(rows, "value")}
        return pd.DataFrame(
            columns | {"Needed": rows["needed"], "Result": rows["result"].map(_toned)}
        )


def tone_of(numbers: pd.DataFrame) -> Tone:
    """A difference is excused if the list of known ones says what was `tried`."""
    differs = numbers["verdict"] == DIFFERS
    if (differs & ~comparison.is_excused(numbers, numbers["id"][numbers["tried"].notna()])).any():
        return "bad"
    return (
        "neutral" if comparison.counted(numbers).empty else "caution" if differs.any() else "good"
    )


def _toned(verdict: str, aside: str = "") -> TableCell:
    return TableCell(verdict.replace("_", " "), aside, _TONES.get(verdict, "neutral"))
