from pathlib import Path

from tdprecision.study.extension_figures import draw_figures
from tdprecision.study.logs import logged
from tdprecision.study.outcomes import load_studies

with logged(snakemake.log[0]):
    outcomes = load_studies(snakemake.params.studies)[snakemake.wildcards.study]
    draw_figures(outcomes, Path(snakemake.output[0]).parent)
