# The costly work. Every study draws on these rules. `config/plan.py` gathers their tasks into jobs.


rule record:
    output:
        directory(WORK / "recorded/{recording}"),
        WORK / "recorded/{recording}.json",
    log:
        WORK / "logs/record/{recording}.log",
    wildcard_constraints:
        recording=r"[0-9a-f]+-seed\d+",
    threads: 1
    resources:
        mem_mb=2000,
        runtime=600,
    params:
        recording=lambda wildcards: to_json(plan.recordings[wildcards.recording]),
    script:
        "../scripts/record.py"


rule simulate:
    input:
        inputs_of_job("simulate"),
    output:
        WORK / "jobs/simulate/{job}.done",
    log:
        WORK / "logs/simulate/{job}.log",
    priority: turn_of_job("simulate")
    threads: 1
    resources:
        mem_mb=1500,
        runtime=60,
    params:
        tasks=tasks_of_job("simulate"),
    script:
        "../scripts/simulate.py"


rule truth:
    input:
        inputs_of_job("truth"),
    output:
        WORK / "jobs/truth/{job}.done",
    log:
        WORK / "logs/truth/{job}.log",
    priority: turn_of_job("truth")
    threads: 1
    resources:
        mem_mb=1500,
        runtime=60,
    params:
        tasks=tasks_of_job("truth"),
    script:
        "../scripts/truth.py"


rule analyse:
    input:
        inputs_of_job("analyse"),
    output:
        WORK / "jobs/analyse/{job}.done",
    log:
        WORK / "logs/analyse/{job}.log",
    priority: turn_of_job("analyse")
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        tasks=tasks_of_job("analyse"),
    script:
        "../scripts/analyse.py"
