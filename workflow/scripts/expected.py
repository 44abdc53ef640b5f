import json
import sys
from pathlib import Path

from tdprecision.study.jobs.logs import logged

with logged(snakemake.log[0]):
    from tdprecision.study.config.conditions import study_from
    from tdprecision.study.expected.check import check
    from tdprecision.study.expected.file import freeze_all

    studies = [study_from(fields) for fields in json.loads(snakemake.params.studies)]
    folders = [Path(folder) for folder in snakemake.params.folders]
    print((freeze_all if snakemake.params.freeze else check)(studies, folders), file=sys.stderr)
