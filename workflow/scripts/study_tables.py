from pathlib import Path

from tdprecision.study.jobs.logs import logged

with logged(snakemake.log[0]):
    from tdprecision.study.documents.study import write_for_print
    from tdprecision.study.jobs.outcomes import load_studies
    from tdprecision.study.tables.files import write_provenance
    from tdprecision.study.tables.leftovers import seal_tables
    from tdprecision.study.tables.results import read_results
    from tdprecision.study.tables.study import write_tables

    outcomes = load_studies(snakemake.params.studies)[snakemake.wildcards.study]
    folder = Path(snakemake.output[0]).parent
    write_tables(outcomes, folder)
    write_for_print(read_results(outcomes[0].study, folder), folder)
    write_provenance(snakemake.output.provenance, snakemake.params.studies)
    seal_tables(outcomes[0].study, folder, Path(snakemake.output.seal))
