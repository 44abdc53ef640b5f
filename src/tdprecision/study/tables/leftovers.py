"""Files that an earlier version of a config wrote, and that would pass for this run's results."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from tdprecision.study.config.code import content_digest
from tdprecision.study.config.conditions import Study, digest
from tdprecision.study.config.design import Design
from tdprecision.study.user_files import local_files
from tdprecision.study.user_measures import INPUTS, value_of_each_run

# By the number of the paper's table: what only a variant of that study gets.
_OF_A_VARIANT = {
    2: {"results": ("table2", "csv md tex"), "figures": ("figure3", "png pdf svg")},
    3: {"results": ("table3", "csv md tex")},
}


_TABLES = ("summary", "means", "ranking", "conditions", "failures")
_RECHECKED_ROWS = 50_000  # Of estimates.csv. So many are read in a tenth of a second.


def seal_tables(study: Study, folder: Path, seal: Path) -> None:
    """Record what the job wrote into `folder`. Snakemake would take any newer file for current."""
    seal.write_text(_digest_of_tables(study, folder), encoding="ascii")


def _digest_of_tables(study: Study, folder: Path) -> str:
    """With the user's measures: their code, and what they now give for some stored estimates.

    As for a method, computing again is what shows a change in a file or a package that they use.
    """
    functions = [measure["function"] for measure in study.measures]
    files = [folder / f"{name}.csv" for name in _TABLES]
    files += [file for function in functions for file in local_files(function)]
    contents = content_digest(file for file in files if file.exists())
    if not functions:
        return contents
    try:
        rows = pd.read_csv(
            folder / "estimates.csv",
            nrows=max(_RECHECKED_ROWS, 30 * study.replications),
            low_memory=False,
        )
        quantities = rows.groupby([*study.columns, "level", "kind", "target"], dropna=False)
        inputs = [
            {name: own[name].to_numpy() for name in INPUTS}
            for _, own in quantities
            if len(own) == study.replications
        ]
        values = [value_of_each_run(function, x).tolist() for function in functions for x in inputs]
    except (OSError, KeyError, ValueError):
        return ""  # The job then runs again, and names the cause if it remains.
    return digest([contents, values])


def clear_leftovers(design: Design) -> Iterator[str]:
    """Remove what a study no longer makes. Yields a note on the folders of other studies.

    Those are kept, since several configs may share one folder.
    """
    for name, study in design.studies.items():
        # Without its seal a study's tables are written again, as they must be after a checkout.
        seal, tables = (
            design.work / f"jobs/tables/{name}.done",
            design.output / "results/studies" / name,
        )
        if seal.exists() and seal.read_text(encoding="ascii") != _digest_of_tables(study, tables):
            seal.unlink()
        for number in _OF_A_VARIANT.keys() - {design.variants.get(name)}:
            for folder, (stem, endings) in _OF_A_VARIANT[number].items():
                for ending in endings.split():
                    path = design.output / folder / "studies" / name / f"{stem}.{ending}"
                    path.unlink(missing_ok=True)
        # The check writes it again. Until then it would speak of other numbers.
        if study.expected is None or design.freeze:
            (tables / "comparison.csv").unlink(missing_ok=True)
    folders = (file.parent for file in design.output.glob("results/studies/*/provenance.json"))
    others = sorted(str(folder) for folder in folders if folder.name not in design.studies)
    if others and design.studies:
        yield (
            "Note: this config has no study for these results, so they and their figures are old, "
            f"or another config's: {', '.join(others)}."
        )
