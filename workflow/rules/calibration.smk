# Every method of error bars, on chains whose true probabilities are known.

# All cases have the same methods, so any one of them tells a report their labels and colours.
A_CASE = to_json(design.calibration[0]) if design.calibration else None


rule calibration_tables:
    input:
        plan.inputs(design.calibration),
        code_of("calibration_tables.py"),
    output:
        reported(RESULTS / "calibration_warnings.csv", "warnings", "Calibration"),
        reported(RESULTS / "calibration_by_warning.csv", "by_warning", "Calibration"),
        reported(RESULTS / "calibration_ends.csv", "ends", "Calibration"),
        RESULTS / "calibration.md",
        RESULTS / "calibration_failures.csv",
        RESULTS / "calibration_stopping.csv",
        RESULTS / "calibration_known.csv",
        RESULTS / "calibration_cases.csv",
        RESULTS / "calibration_views.csv",
        RESULTS / "calibration_timings.csv",
        reported(RESULTS / "calibration_ranking.csv", "ranking", "Calibration"),
        recorded=reported(RESULTS / "calibration_recorded.csv", "recorded", "Calibration"),
        table=reported(RESULTS / "calibration.csv", "performance", "Calibration"),
        provenance=reported(
            RESULTS / "calibration_provenance.json", "provenance", "Settings and versions"
        ),
    log:
        WORK / "logs/calibration_tables.log",
    threads: 1
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        studies=lambda wildcards: plan.describe(design.calibration),
    script:
        "../scripts/calibration_tables.py"


# The figures, and the page that shows them.
rule calibration_figure:
    input:
        code_of("calibration_figure.py"),
        tables=rules.calibration_tables.output,
    output:
        reported(FIGURES / "calibration.png", "calibration", "Calibration"),
        reported(FIGURES / "calibration_ranking.png", "ranking", "Calibration"),
        [
            FIGURES / f"calibration{end}.{kind}"
            for end in ("", "_ranking")
            for kind in ("pdf", "svg")
        ],
        RESULTS / "calibration_verdict.txt",
        page=reported(RESULTS / "calibration.html", "page", "Calibration"),
    log:
        WORK / "logs/calibration_figure.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        case=A_CASE,
    script:
        "../scripts/calibration_figure.py"
