from pathlib import Path

from tdprecision.study.jobs.logs import logged

with logged(snakemake.log[0]):
    from tdprecision.study.figures.bias import draw_bias
    from tdprecision.study.jobs.outcomes import load_studies, pick
    from tdprecision.study.paper.bias import bias_table
    from tdprecision.study.tables.files import write_csv

    (outcome,) = pick(load_studies(snakemake.params.studies)["heart_own_mode"], "markov")
    table = bias_table(outcome)
    write_csv(snakemake.output.table, table)
    draw_bias(table, Path(snakemake.output.figure[0]).with_suffix(""))
