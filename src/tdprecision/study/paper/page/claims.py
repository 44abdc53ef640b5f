"""Whether the paper's conclusions hold, and what thinning does to its method."""

from pathlib import Path

import pandas as pd

from tdprecision.report import pages
from tdprecision.study.paper.claims.parts import (
    ERRORS,
    FAILS,
    HOLDS,
    HOLDS_IN_PART,
    PASSES,
    UNDECIDED,
)
from tdprecision.study.paper.page.sources import with_source
from tdprecision.study.reports import page_parts
from tdprecision.study.reports.writers import read_csv, with_error

_TONES: dict[str, pages.Tone] = {
    HOLDS: "good",
    HOLDS_IN_PART: "caution",
    UNDECIDED: "neutral",
    FAILS: "bad",
    PASSES: "good",
}
_REVISIONS = (
    "Three claims had verdicts that changed with the seed. Those on ε = 0 and on the rerun with "
    "two models got more runs, and that on merging got the birth-death chain. Each change favoured "
    "the paper.",
    "At first a part passed unless it missed by two errors. Asking the same clearance of a pass "
    "left the claims on summed counts and on 1,000 draws undecided, where they had held.",
    "Two claims went from “holds” to “holds in part”: that on ε = 0 once it needed an effect of "
    "some size, and that on coverage once β went beyond the paper's 0.8.",
    "Two went the other way: that on the first-order chain once its models were pooled and the "
    "frozen chains left out, and that on merging once a single example sufficed.",
    "The claim on ranks had held in part, when its two sides rested on different runs.",
)
_THINNING = {
    "sampler": "Sampler",
    "thin": "Thin",
    "runs": "Runs",
    "median_ess": "Median ESS",
    "sd_over_spread": "Reported ÷ real SD",
    "bias_in_sds": "Bias in SDs",
    "coverage": "Coverage",
}


def headline(results: Path) -> str:
    verdicts = read_csv(results / "claims.csv")["verdict"].tolist()
    hold, in_part, undecided, fail = map(verdicts.count, (HOLDS, HOLDS_IN_PART, UNDECIDED, FAILS))
    return (
        f"Of {len(verdicts)} claims that we chose to test, {hold} hold, {in_part} hold in part, "
        f"{undecided} {'is' if undecided == 1 else 'are'} undecided, and {fail or 'none'} "
        f"{'fail' if fail > 1 else 'fails'}."
    )


def section(results: Path) -> pages.Section:
    claims = read_csv(results / "claims.csv", as_text=["section"])
    parts = read_csv(results / "claims_parts.csv")
    selection = (
        "Matching numbers do not show that the conclusions follow from them, so we also test what "
        "the paper says. The selection of claims and their wording are ours, and so are the "
        "bounds. They were not blind: we had seen the results, and made the revisions that are "
        "listed below the table. The size of each effect therefore matters more than the tally."
    )
    rule = (
        "A claim has parts, each a figure and the range in which the claim puts it. A part passes "
        f"or fails only if it is clear of that range's ends by {ERRORS} Monte Carlo errors, and is "
        "otherwise undecided. A claim holds if all parts pass, holds in part if some pass and some "
        "fail, and fails if all fail. Anything else is undecided, as is a verdict that two further "
        "seeds did not both give. The claim on merging is a general warning, so one example "
        "establishes it."
    )
    fairness = (
        "An SD is close if it is 0.8 to 1.25 times the spread over runs, and a 90% interval covers "
        "if it does so in 85% of runs. Nothing that follows from a start that we inferred is held "
        "against the paper: here the mixtures start from π, and the jump chains from their first "
        "model's own mode. Some studies make 500 or 1,000 draws a fit, so a figure can differ "
        "slightly from its twin elsewhere. A model that a run never visits counts as a miss. The "
        "claims are not independent: an SD that is too small also lowers the coverage, so the same "
        "models count against both of those claims of Section 4."
    )
    blocks: list[pages.PageBlock] = [
        *map(pages.Paragraph, (selection, rule, fairness)),
        with_source(_verdicts(claims, headline(results)), "claims"),
        pages.Paragraph("We revised these rules after we had seen their verdicts:"),
        pages.Bullets(list(_REVISIONS)),
        _parts(claims, parts),
    ]
    return pages.Section("The paper's claims", blocks)


def _verdicts(claims: pd.DataFrame, caption: str) -> pages.PageTable:
    rows: list[list[str | pages.TableCell]] = []
    for row in claims.itertuples():
        counts = {
            "pass": row.parts_passed,
            "fail": row.parts_failed,
            "undecided": row.parts_undecided,
        }
        aside = ", ".join(f"{count} {word}" for word, count in counts.items() if count)
        by_seed = [row.verdict_of_this_seed, *row.verdicts_of_other_seeds.split()]
        needed = f"Needed: {row.needs}."
        if len(set(by_seed)) > 1:
            needed += f" The seeds gave: {', '.join(by_seed).replace('_', ' ')}."
        verdict = pages.TableCell(row.verdict.replace("_", " "), aside, _TONES[row.verdict])
        found = pages.TableCell(row.size, needed)
        rows.append([pages.TableCell(row.claim, f"Section {row.section}"), found, verdict])
    return pages.PageTable(caption, ["Claim", "What we find", "Verdict, and parts"], rows)


def _parts(claims: pd.DataFrame, parts: pd.DataFrame) -> pages.Folded:
    tables = []
    for claim in claims.itertuples():
        rows: list[list[str | pages.TableCell]] = []
        for part in parts[parts["id"] == claim.id].itertuples():
            result = pages.TableCell(part.result, tone=_TONES[part.result])
            rows.append([part.part, with_error(part.value, part.mcse), part.needed, result])
        tables.append(pages.PageTable(claim.claim, ["Part", "Figure", "Needed", "Result"], rows))
    return pages.Folded(f"Every part, as in results/claims_parts.csv ({len(parts)} rows)", tables)


def thinning(results: Path) -> pages.Section:
    table = read_csv(results / "claims_thinning.csv")
    text = (
        "The paper keeps every iteration, but many programs save only every tenth or hundredth. "
        "Thinning shortens the memory that a first-order chain can miss. It also leaves fewer "
        "transitions against the prior's one for each model. At one iteration in a hundred it is "
        "the prior that shifts the estimates, unlike in the whole chains."
    )
    figures = {
        name: list(map(with_error, table[name], table[f"{name}_mcse"]))
        for name in _THINNING
        if f"{name}_mcse" in table
    }
    caption = (
        "The Markov method on the paper's samplers, thinned, with the jump chains started at "
        "their own mode. The last three columns are each for the leading model that does worst "
        "there; for the bias, of those that every run visited. Sound 90% intervals have 1, 0 and "
        "0.9. A run that misses the model altogether, as a thinned one often does, counts as not "
        "covering."
    )
    shown = page_parts.table_of(table.assign(**figures), caption, "g", _THINNING)
    return pages.Section("Thinning", [pages.Paragraph(text), with_source(shown, "thinning")])
