from pathlib import Path

from tdprecision.study.jobs.logs import logged

with logged(snakemake.log[0]):
    from tdprecision.study.documents.paper import write_article

    write_article(
        Path(snakemake.output.page),
        Path(snakemake.output.page).parents[1] / "figures",
        Path(snakemake.input.published[0]).parent,
        snakemake.params.build,
        snakemake.params.changed,
    )
