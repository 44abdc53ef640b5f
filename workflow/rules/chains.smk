# The costly work. Every study draws on these three rules.


rule simulate:
    input:
        chain_inputs,
    output:
        WORK / "{condition}/chains/{batch}.npz",
    log:
        WORK / "logs/simulate/{condition}/{batch}.log",
    threads: 1
    resources:
        mem_mb=1500,
        runtime=60,
    params:
        condition=lambda wildcards: to_json(design.conditions[wildcards.condition]),
    script:
        "../scripts/simulate.py"


rule truth:
    input:
        truth_inputs,
    output:
        WORK / "truth/{condition}.npz",
    log:
        WORK / "logs/truth/{condition}.log",
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        job=lambda wildcards: to_json(design.truths[wildcards.condition]),
    script:
        "../scripts/truth.py"


rule analyse:
    input:
        chains=WORK / "{condition}/chains/{batch}.npz",
        truth=lambda wildcards: design.truth_files(cell_of(wildcards)),
        code=FIT_CODE,
    output:
        WORK / "{condition}/fits/{analysis}/{batch}.npz",
    log:
        WORK / "logs/analyse/{condition}/{analysis}/{batch}.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        cell=describe_cell,
    script:
        "../scripts/analyse.py"
