# Tables, figures and a page for each entry of `studies` in the config.

STUDY_RESULTS = design.output / "results/studies/{study}"
STUDY_FIGURES = design.output / "figures/studies/{study}"
GUARDED = [study for study in design.studies.values() if study.expected]
FIGURE_NAMES = ("summary", "ess", "ranking")


rule study_tables:
    input:
        batches_of,
        code_of("study_tables.py"),
    output:
        reported(STUDY_RESULTS / "summary.csv", "performance", "{study}"),
        reported(STUDY_RESULTS / "conditions.csv", "warnings", "{study}"),
        reported(STUDY_RESULTS / "failures.csv", "failures", "{study}"),
        reported(STUDY_RESULTS / "ranking.csv", "ranking", "{study}"),
        [STUDY_RESULTS / name for name in ("means.csv", "runs.csv", "estimates.csv", "timings.csv")],
        [STUDY_RESULTS / name for name in ("summary.md", "summary.tex", "ranking.tex")],
        provenance=reported(STUDY_RESULTS / "provenance.json", "provenance", "{study}"),
        seal=WORK / "jobs/tables/{study}.done",
    log:
        WORK / "logs/study_tables/{study}.log",
    threads: 1
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        studies=description_of,
    script:
        "../scripts/study_tables.py"


rule healy_variant:
    input:
        batches_of,
        code_of("variant.py"),
        published=sorted(PUBLISHED.glob("*.csv")),
    output:
        [STUDY_RESULTS / f"table2.{kind}" for kind in ("csv", "md", "tex")],
        figure=[STUDY_FIGURES / f"figure3.{kind}" for kind in ("png", "pdf", "svg")],
    log:
        WORK / "logs/healy_variant/{study}.log",
    threads: 1
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        studies=description_of,
        table=2,
    script:
        "../scripts/variant.py"


rule heart_variant:
    input:
        batches_of,
        code_of("variant.py"),
        published=sorted(PUBLISHED.glob("*.csv")),
    output:
        [STUDY_RESULTS / f"table3.{kind}" for kind in ("csv", "md", "tex")],
    log:
        WORK / "logs/heart_variant/{study}.log",
    threads: 1
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        studies=description_of,
        table=3,
    script:
        "../scripts/variant.py"


rule study_figures:
    input:
        rules.study_tables.output,
        variant_files,
        code_of("study_figures.py"),
    output:
        reported(STUDY_FIGURES / "summary.png", "study_summary", "{study}"),
        reported(STUDY_FIGURES / "ess.png", "study_ess", "{study}"),
        reported(STUDY_FIGURES / "ranking.png", "ranking", "{study}"),
        [STUDY_FIGURES / f"{name}.{kind}" for name in FIGURE_NAMES for kind in ("pdf", "svg")],
        STUDY_RESULTS / "verdict.txt",
        page=reported(STUDY_RESULTS / "summary.html", "page", "{study}"),
    log:
        WORK / "logs/study_figures/{study}.log",
    threads: 1
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        study=lambda wildcards: to_json(design.studies[wildcards.study]),
        table=lambda wildcards: design.variants.get(wildcards.study),
    script:
        "../scripts/study_figures.py"


if GUARDED and workflow.is_main_process:  # The check runs, and says so, every time.
    (WORK / "jobs/expected.done").unlink(missing_ok=True)


# It comes last, so that a failed check leaves all tables and figures to look at. Snakemake deletes
# the outputs of a job that fails, so neither comparison.csv nor a frozen file is declared as one.
rule expected:
    input:
        expand(rules.study_figures.output.page, study=design.studies),
    output:
        touch(WORK / "jobs/expected.done"),
    log:
        WORK / "logs/expected.log",
    localrule: True
    threads: 1
    params:
        studies=lambda wildcards: to_json(GUARDED),
        folders=[str(STUDY_RESULTS).format(study=study.name) for study in GUARDED],
        freeze=design.freeze,
    script:
        "../scripts/expected.py"
