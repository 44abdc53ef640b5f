# The replication as one page. A config that builds only the calibration gets a link to that.

PAGE_PARTS = ["paper"] * ("paper" in design.build) + ["claims"] * bool(design.claims)


rule page:
    input:
        paper_files(),
        [] if "paper" in design.build else calibration_files(),
        code_of("page.py"),
        ROOT / "config/cost.yaml",
        published=sorted(PUBLISHED.glob("*.csv")),
    output:
        page=reported(RESULTS / "replication.html", "page", "Comparison"),
        verdict=RESULTS / "verdict.txt",
    log:
        WORK / "logs/page.log",
    priority: PAPER_FIRST
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        build=PAGE_PARTS,
        changed=design.changed,
    script:
        "../scripts/page.py"
