import json

from tdprecision.study.analyse import analyse_batch
from tdprecision.study.conditions import cell_from
from tdprecision.study.logs import logged

with logged(snakemake.log[0]):
    cell = cell_from(json.loads(snakemake.params.cell))
    analyse_batch(cell, snakemake.input.chains, snakemake.input.truth, snakemake.output[0])
