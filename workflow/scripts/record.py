import json

from tdprecision.study.config.work_items import Recording
from tdprecision.study.jobs.record import record

record(Recording(**json.loads(snakemake.params.recording)), snakemake.log[0])
