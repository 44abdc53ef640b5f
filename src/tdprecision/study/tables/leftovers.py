"""Files that an earlier version of a config wrote, and that would pass for this run's results."""

from collections.abc import Iterator
from pathlib import Path

from tdprecision.study.config.code import content_digest
from tdprecision.study.config.design import Design

# By the number of the paper's table: what only a variant of that study gets.
_OF_A_VARIANT = {
    2: {"results": ("table2", "csv md tex"), "figures": ("figure3", "png pdf svg")},
    3: {"results": ("table3", "csv md tex")},
}


_TABLES = ("summary", "ranking", "conditions", "failures")


def seal_tables(folder: Path, seal: Path) -> None:
    """Record what the job wrote into `folder`. Snakemake would take any newer file for current."""
    seal.write_text(_digest_of_tables(folder), encoding="ascii")


def _digest_of_tables(folder: Path) -> str:
    files = (folder / f"{name}.csv" for name in _TABLES)
    return content_digest(file for file in files if file.exists())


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
        if seal.exists() and seal.read_text(encoding="ascii") != _digest_of_tables(tables):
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
