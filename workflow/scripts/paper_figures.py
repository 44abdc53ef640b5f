from pathlib import Path

from tdprecision.study.jobs.logs import logged

with logged(snakemake.log[0]):
    from tdprecision.study.figures.paper import draw_figures
    from tdprecision.study.jobs.outcomes import load_studies

    draw_figures(
        load_studies(snakemake.params.studies),
        Path(snakemake.output[0]).parent,
        Path(snakemake.input.published[0]).parent,
        snakemake.params.changed,
    )
