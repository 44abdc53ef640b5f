from snakemake.utils import min_version

min_version("9.18.2")


report: "workflow/report/workflow.rst"


# This reads config/config.yaml, and lays any --configfile or a module's config over it.
include: "workflow/rules/common.smk"
include: "workflow/rules/chains.smk"
include: "workflow/rules/paper.smk"
include: "workflow/rules/claims.smk"
include: "workflow/rules/calibration.smk"
include: "workflow/rules/page.smk"
include: "workflow/rules/studies.smk"


rule all:
    default_target: True
    input:
        targets(),


# The tables, the figures, the claims and the article, without the ranking.
rule paper:
    input:
        paper_and_article,
