"""The paper with one thing changed: its tables, for a study `like` one of its own."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tdprecision.samplers.loglinear.models import included_terms
from tdprecision.study.config.conditions import Study
from tdprecision.study.config.yaml_files import read_yaml
from tdprecision.study.jobs.outcomes import Outcome, pick
from tdprecision.study.paper import published, section4_healy, section5_heart
from tdprecision.study.sources.loglinear import build
from tdprecision.study.tables.files import write_csv
from tdprecision.study.tables.names import PUBLISHED
from tdprecision.study.tables.performance import by_condition

# With any of these changed, the published values are about other data.
_DATA_KEYS = {"data", "successes", "failures", "trials", "factors", "count"}


def write_table(outcomes: Sequence[Outcome], number: int, folder: Path, paper: Path) -> None:
    """`paper` is the folder of the published numbers."""
    stated, rows = printed(outcomes[0].study, paper), []
    for rivals in by_condition(outcomes):
        iid = next(iter(pick(rivals, "iid")), None)
        for markov in pick(rivals, "markov"):
            make = section4_healy.table2 if number == 2 else section5_heart.table3
            ids = _ids_in_table2(markov, paper) if number == 2 else _ids_in_table3(markov)
            for row, row_id in zip(make(markov, iid)[0], ids, strict=True):
                names = [name for name in row if f"{row_id}.{name}" in stated]
                theirs = {PUBLISHED + name: stated[f"{row_id}.{name}"] for name in names}
                rows.append(setting(markov) | row | theirs)
    table = pd.DataFrame(rows)
    write_csv(folder / f"table{number}.csv", table)


def printed(study: Study, paper: Path) -> dict[str, float]:
    numbers = published.numbers(paper).set_index("id")["published"].astype(float)
    return {} if _DATA_KEYS & study.changes.keys() else numbers.to_dict()


def setting(outcome: Outcome) -> dict[str, Any]:
    """What sets a block of rows apart. The tables name the scheme themselves."""
    return {key: value for key, value in outcome.point.items() if key not in ("scheme", "method")}


def models_of_the_paper(outcome: Outcome, paper: Path) -> list[str]:
    """Those of a variant's models that the paper has too, with the same terms."""
    theirs = read_yaml(paper.parent / "config.yaml")["paper"]["healy"]["models"]
    ours = outcome.cell.condition.settings["models"]
    return [label for label in ours if label in theirs and set(ours[label]) == set(theirs[label])]


def _ids_in_table2(markov: Outcome, paper: Path) -> list[str | None]:
    scheme, same = (
        markov.cell.condition.settings["scheme"].upper(),
        models_of_the_paper(markov, paper),
    )
    models = (model for model in markov.truth.probabilities if model in markov.truth.leading)
    return [f"table2.{scheme}.{model}" if model in same else None for model in models]


def _ids_in_table3(markov: Outcome) -> list[str | None]:
    labels, shared = markov.truth.leading, list(published.SHARED_INTERACTIONS)
    terms = included_terms(build(markov.cell.condition.settings), labels)
    has_shared = terms.reindex(columns=shared, fill_value=False).all(axis=1)
    own = ("+".join(term for term in label.split("+") if term not in shared) for label in labels)
    ids = (section5_heart.row_id(name or "(none)") for name in own)
    return [row_id if fits else None for row_id, fits in zip(ids, has_shared, strict=True)]
