import json
from pathlib import Path

from tdprecision.study.jobs.logs import logged

with logged(snakemake.log[0]):
    from tdprecision.study.config.conditions import study_from
    from tdprecision.study.documents.study import write_study_page
    from tdprecision.study.figures.study import draw_figures
    from tdprecision.study.tables.results import read_results

    page, figures = Path(snakemake.output.page), Path(snakemake.output[0]).parent
    results = read_results(study_from(json.loads(snakemake.params.study)), page.parent)
    draw_figures(results, figures)
    write_study_page(page, results, figures, snakemake.params.table)
