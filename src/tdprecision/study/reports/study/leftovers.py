"""Files that an earlier version of a config wrote, and that would pass for this run's results."""

from collections.abc import Iterator

from tdprecision.study.config.design import Design

# By the number of the paper's table: what only a variant of that study gets.
_OF_A_VARIANT = {
    2: {"results": ("table2", "csv md tex"), "figures": ("figure3", "png pdf svg")},
    3: {"results": ("table3", "csv md tex")},
}


def clear_leftovers(design: Design) -> Iterator[str]:
    """Remove what a study no longer makes. Yields a note on the folders of other studies.

    Those are kept, since several configs may share one folder.
    """
    for name, study in design.studies.items():
        for number in _OF_A_VARIANT.keys() - {design.variants.get(name)}:
            for folder, (stem, endings) in _OF_A_VARIANT[number].items():
                for ending in endings.split():
                    path = design.output / folder / "studies" / name / f"{stem}.{ending}"
                    path.unlink(missing_ok=True)
        # The check writes it again. Until then it would speak of other numbers.
        if study.expected is None or design.freeze:
            (design.output / "results/studies" / name / "comparison.csv").unlink(missing_ok=True)
    folders = (file.parent for file in design.output.glob("results/studies/*/provenance.json"))
    others = sorted(str(folder) for folder in folders if folder.name not in design.studies)
    if others and design.studies:
        yield (
            "Note: this config has no study for these results, so they and their figures are old, "
            f"or another config's: {', '.join(others)}."
        )
