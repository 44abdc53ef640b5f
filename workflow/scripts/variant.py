from pathlib import Path

from tdprecision.study.jobs.logs import logged

with logged(snakemake.log[0]):
    from tdprecision.study.documents.study import print_variant
    from tdprecision.study.figures.paper import draw_variant
    from tdprecision.study.jobs.outcomes import load_studies
    from tdprecision.study.paper.variants import write_table

    outcomes = load_studies(snakemake.params.studies)[snakemake.wildcards.study]
    paper = Path(snakemake.input.published[0]).parent
    number, folder = snakemake.params.table, Path(snakemake.output[0]).parent
    write_table(outcomes, number, folder, paper)
    print_variant(outcomes[0].study, number, folder)
    if number == 2:
        draw_variant(outcomes, Path(snakemake.output.figure[0]).with_suffix(""), paper)
