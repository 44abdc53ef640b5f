import json
from pathlib import Path

from tdprecision.study.jobs.logs import logged

with logged(snakemake.log[0]):
    from tdprecision.study.config.conditions import study_from
    from tdprecision.study.figures.ranking import draw_calibration
    from tdprecision.study.tables.results import CalibrationResults

    case, folder = (
        study_from(json.loads(snakemake.params.case)),
        Path(snakemake.input.tables[0]).parent,
    )
    draw_calibration(CalibrationResults(case, folder), Path(snakemake.output[0]).parent)
