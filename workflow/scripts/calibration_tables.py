from pathlib import Path

from tdprecision.study.calibration import write_tables
from tdprecision.study.logs import logged
from tdprecision.study.outcomes import load_studies
from tdprecision.study.writers import write_provenance

with logged(snakemake.log[0]):
    write_tables(load_studies(snakemake.params.studies), Path(snakemake.output.table).parent)
    write_provenance(snakemake.output.provenance, snakemake.params.studies)
