from pathlib import Path

from tdprecision.study.jobs.logs import logged

with logged(snakemake.log[0]):
    from tdprecision.study.jobs.outcomes import load_studies
    from tdprecision.study.reports.study.leftovers import seal_tables
    from tdprecision.study.reports.study.tables import write_tables
    from tdprecision.study.reports.writers import write_provenance

    outcomes = load_studies(snakemake.params.studies)[snakemake.wildcards.study]
    write_tables(outcomes, Path(snakemake.output[0]).parent)
    write_provenance(snakemake.output.provenance, snakemake.params.studies)
    seal_tables(Path(snakemake.output[0]).parent, Path(snakemake.output.seal))
