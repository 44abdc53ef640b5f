from pathlib import Path

from tdprecision.study.calibration_figure import draw_figure
from tdprecision.study.logs import logged

with logged(snakemake.log[0]):
    draw_figure(snakemake.input.table, Path(snakemake.output[0]).with_suffix(""))
