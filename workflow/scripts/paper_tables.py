from pathlib import Path

from tdprecision.study.jobs.logs import logged

with logged(snakemake.log[0]):
    from tdprecision.study.documents.paper import print_comparison, print_table
    from tdprecision.study.jobs.outcomes import load_studies
    from tdprecision.study.paper import tables
    from tdprecision.study.tables.files import write_provenance

    studies, folder = load_studies(snakemake.params.studies), Path(snakemake.output[0]).parent
    if list(studies) == ["healy"]:
        tables.write_healy_tables(studies["healy"], folder)
        print_table(folder, 1)
        print_table(folder, 2)
    elif list(studies) == ["heart"]:
        print_table(folder, 3, shared=tables.write_heart_table(studies["heart"], folder))
    else:
        paper = Path(snakemake.input.published[0]).parent
        tables.write_comparison(studies, folder, paper, snakemake.params.changed)
        print_comparison(folder, paper, snakemake.params.changed)
        write_provenance(snakemake.output.provenance, snakemake.params.studies)
