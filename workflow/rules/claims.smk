# Whether the paper's conclusions hold.

CLAIM_STUDIES = [*design.paper.values(), *design.claims]


rule claims:
    input:
        plan.inputs(CLAIM_STUDIES),
        code_of("claims.py"),
        record=ROOT / "config/claim_verdicts.csv",
    output:
        RESULTS / "claims_parts.csv",
        RESULTS / "claims_thinning.csv",
        verdicts=reported(RESULTS / "claims.csv", "claims", "Comparison"),
    log:
        WORK / "logs/claims.log",
    priority: PAPER_FIRST + 1999  # It refits chains, and so takes as long as a batch of fits.
    threads: 1
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        studies=lambda wildcards: plan.describe(CLAIM_STUDIES),
    script:
        "../scripts/claims.py"


# The experiment on the method's bias where many models are rare.
rule bias:
    input:
        lambda wildcards: plan.inputs([design.paper["heart_own_mode"]]),
        code_of("bias.py"),
    output:
        table=RESULTS / "bias.csv",
        figure=[FIGURES / f"bias.{kind}" for kind in ("png", "pdf", "svg")],
    log:
        WORK / "logs/bias.log",
    priority: PAPER_FIRST + 1999
    threads: 1
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        studies=lambda wildcards: plan.describe([design.paper["heart_own_mode"]]),
    script:
        "../scripts/bias.py"
