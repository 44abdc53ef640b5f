import json
from pathlib import Path

from tdprecision.study.jobs.logs import logged

with logged(snakemake.log[0]):
    from tdprecision.study.config.conditions import study_from
    from tdprecision.study.documents.calibration import CalibrationDocument
    from tdprecision.study.figures.ranking import draw_calibration

    case, figures = study_from(json.loads(snakemake.params.case)), Path(snakemake.output[0]).parent
    document = CalibrationDocument(case, Path(snakemake.output.page).parent)
    draw_calibration(document, figures)
    document.write_page(figures)
