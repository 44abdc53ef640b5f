import json

from tdprecision.study.conditions import Condition
from tdprecision.study.logs import logged
from tdprecision.study.truth import compute_truth

with logged(snakemake.log[0]):
    compute_truth(Condition(**json.loads(snakemake.params.job)), snakemake.output[0])
