# The costly work. Every study draws on these rules.
#
# The priorities keep every core busy to the end. The chains and the truths come first, so that no
# long fit has to wait for one. The short jobs that write tables come last, and fill the gaps.


rule record:
    input:
        lambda wildcards: design.recording(wildcards.recording)[1],
    output:
        directory(WORK / "recorded/{recording}"),
    log:
        WORK / "logs/record/{recording}.log",
    wildcard_constraints:
        recording=r"[0-9a-f]+-seed\d+",
    threads: 1
    resources:
        mem_mb=2000,
        runtime=600,
    params:
        command=lambda wildcards: design.recording(wildcards.recording)[0],
    shell:
        "mkdir -p {output:q}; ({params.command}\n) >{log:q} 2>&1"


rule simulate:
    input:
        lambda wildcards: sampler_inputs("simulate.py", design.conditions[wildcards.condition]),
    output:
        WORK / "{condition}/chains/{batch}.npz",
    log:
        WORK / "logs/simulate/{condition}/{batch}.log",
    priority: 2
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
        lambda wildcards: sampler_inputs("truth.py", design.truths[wildcards.condition]),
    output:
        WORK / "truth/{condition}.npz",
    log:
        WORK / "logs/truth/{condition}.log",
    priority: 2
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
        code=code_of("analyse.py", numerical_code),
    output:
        WORK / "{condition}/fits/{analysis}/{batch}.npz",
    log:
        WORK / "logs/analyse/{condition}/{analysis}/{batch}.log",
    priority: 1
    threads: 1
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        cell=describe_cell,
    script:
        "../scripts/analyse.py"
