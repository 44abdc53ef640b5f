from pathlib import Path

from tdprecision.study.jobs.logs import logged

with logged(snakemake.log[0]):
    from tdprecision.study.documents.calibration import CalibrationDocument
    from tdprecision.study.jobs.outcomes import load_studies
    from tdprecision.study.tables.calibration import write_tables
    from tdprecision.study.tables.files import write_provenance

    studies, folder = load_studies(snakemake.params.studies), Path(snakemake.output.table).parent
    write_tables(studies, folder)
    CalibrationDocument(next(iter(studies.values()))[0].study, folder).write()
    write_provenance(snakemake.output.provenance, snakemake.params.studies)
