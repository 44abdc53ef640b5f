# The paper's tables and figures, and the comparison with its numbers.

FIGURE_STUDIES = [study for name, study in design.paper.items() if not name.startswith("heart")]


rule healy_tables:
    input:
        lambda wildcards: plan.inputs([design.paper["healy"]]),
        code_of("paper_tables.py"),
    output:
        [reported(RESULTS / f"table{n}.csv", f"table{n}", "Tables") for n in (1, 2)],
        [RESULTS / f"table{n}.{kind}" for n in (1, 2) for kind in ("md", "tex")],
    log:
        WORK / "logs/healy_tables.log",
    priority: PAPER_FIRST
    threads: 1
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        studies=lambda wildcards: plan.describe([design.paper["healy"]]),
    script:
        "../scripts/paper_tables.py"


rule heart_table:
    input:
        lambda wildcards: plan.inputs([design.paper["heart"]]),
        code_of("paper_tables.py"),
    output:
        [reported(RESULTS / f"table{n}.csv", f"table{n}", "Tables") for n in (3,)],
        [RESULTS / f"table{n}.{kind}" for n in (3,) for kind in ("md", "tex")],
    log:
        WORK / "logs/heart_table.log",
    priority: PAPER_FIRST
    threads: 1
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        studies=lambda wildcards: plan.describe([design.paper["heart"]]),
    script:
        "../scripts/paper_tables.py"


# The comparison with the paper, and the tables that go beyond it.
rule paper_tables:
    input:
        plan.inputs(design.paper.values()),
        code_of("paper_tables.py"),
        published=sorted(PUBLISHED.glob("*.csv")),
    output:
        [
            reported(RESULTS / f"{name}.csv", name, "Beyond the paper")
            for name in ("heart_starts", "heart_runs", "ess")
        ],
        RESULTS / "beyond.md",
        RESULTS / "comparison.md",
        reported(RESULTS / "figure1_ess.csv", "figure1_ess", "Comparison"),
        comparison=reported(RESULTS / "comparison.csv", "comparison", "Comparison"),
        provenance=reported(RESULTS / "provenance.json", "provenance", "Settings and versions"),
    log:
        WORK / "logs/paper_tables.log",
    priority: PAPER_FIRST
    threads: 1
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        studies=lambda wildcards: plan.describe(design.paper.values()),
        changed=design.changed,
    script:
        "../scripts/paper_tables.py"


rule paper_figures:
    input:
        plan.inputs(FIGURE_STUDIES),
        code_of("paper_figures.py"),
        published=sorted(PUBLISHED.glob("*.csv")),
    output:
        [reported(FIGURES / f"figure{n}.png", f"figure{n}", "Figures") for n in range(1, 6)],
        [FIGURES / f"figure{n}.{kind}" for n in range(1, 6) for kind in ("pdf", "svg")],
    log:
        WORK / "logs/paper_figures.log",
    priority: PAPER_FIRST
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        studies=lambda wildcards: plan.describe(FIGURE_STUDIES),
        changed=design.changed,
    script:
        "../scripts/paper_figures.py"
