from functools import cache
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake_interface_logger_plugins.common import LogEvent

from tdprecision.study import project
from tdprecision.study.config.code import manifest, report_code
from tdprecision.study.config.conditions import to_json
from tdprecision.study.config.design import read_design
from tdprecision.study.config.plan import Plan
from tdprecision.study.config.schema import ConfigError
from tdprecision.study.config.yaml_files import repeated_keys, with_exponents_as_numbers
from tdprecision.study.jobs.edits import note_the_start
from tdprecision.study.jobs.recheck import recheck
from tdprecision.study.jobs.record import reopen_changed
from tdprecision.study.jobs.tasks import discard, reopen_unfinished
from tdprecision.study.tables.leftovers import clear_leftovers

note_the_start()

# A module that is read from a URL has no files here, so the installed ones stand in.
ROOT = Path(str(workflow.current_basedir)).parents[1]
ROOT = ROOT if (ROOT / "config/config.yaml").is_file() else project.FOLDER
PUBLISHED = ROOT / "config/published"

try:
    design = read_design(with_exponents_as_numbers(config, workflow.configfiles), ROOT)
except ConfigError as error:
    raise WorkflowError(f"The config is not valid.\n{error}") from None
plan = Plan(design)

if workflow.is_main_process:
    repeats = [text for file in workflow.configfiles for text in repeated_keys(file)]
    for warning in [*repeats, *design.warnings]:
        logger.warning(f"Warning: {warning}")
    for text in [*recheck(plan.jobs, design.work), *clear_leftovers(design)]:
        logger.warning(text)
    reopen_changed(plan.recordings.values())
    reopen_unfinished(plan.jobs)
if design.paper_output != design.output:
    logger.warning(
        f"The settings of paper.{', paper.'.join(design.changed)} are not the published ones, "
        f"so these tables and figures go to {design.paper_output}, and no claim is judged."
    )

WORK = design.work
RESULTS = design.paper_output / "results"
FIGURES = design.paper_output / "figures"
SCRIPTS = ROOT / "workflow/scripts"
PAPER_FIRST = 10_000  # A priority above that of any job of the ranking or of a user's study.


wildcard_constraints:
    job=r"[\w.-]+",
    study=r"[^/]+",


@cache
def code_of(script):
    """One file that changes whenever any code does that this script imports."""
    return manifest(Path(script).stem, report_code(SCRIPTS / script))


def reported(path, caption, category):
    return report(path, caption=f"../report/{caption}.rst", category=category)


def marker(rule, wildcards):
    return str(WORK / "jobs" / rule / f"{wildcards.job}.done")


def inputs_of_job(rule):
    return lambda wildcards: plan.inputs_of_job(marker(rule, wildcards))


def turn_of_job(rule):
    """The paper goes first. Then chains and truths go before fits, and long jobs before short ones.

    So no long fit has to wait for its chains, and every core is busy to the end.
    """

    def priority(wildcards):
        is_papers = wildcards.job.startswith(("paper.", "claims."))
        seconds = min(round(plan.seconds[marker(rule, wildcards)]), 999)
        return PAPER_FIRST * is_papers + 1000 * (1 if rule == "analyse" else 2) + seconds

    return priority


def tasks_of_job(rule):
    return lambda wildcards: to_json(plan.jobs[marker(rule, wildcards)])


def batches_of(wildcards):
    return plan.inputs([design.studies[wildcards.study]])


def description_of(wildcards):
    return plan.describe([design.studies[wildcards.study]])


def variant_files(wildcards):
    """The paper's table and figure, for a study that is like one of the paper's."""
    number = design.variants.get(wildcards.study)
    outputs = {2: rules.healy_variant.output, 3: rules.heart_variant.output}.get(number, [])
    return expand(outputs, study=wildcards.study)


def paper_files():
    """What the page shows. The batches count too, or committed tables would seem up to date."""
    files = []
    if "paper" in design.build:
        files += plan.inputs(design.paper.values())
        files += [*rules.healy_tables.output, *rules.heart_table.output]
        files += [*rules.paper_tables.output, *rules.paper_figures.output]
    if design.claims:
        files += plan.inputs(CLAIM_STUDIES)
        files += [*rules.claims.output, *rules.bias.output]
    return files


def paper_and_article(wildcards):
    if "paper" not in design.build:
        raise WorkflowError("The target paper needs a config whose `build` lists paper.")
    return paper_files() + rules.page.output


def calibration_files():
    if "calibration" not in design.build:
        return []
    outputs = [*rules.calibration_tables.output, *rules.calibration_figure.output]
    return plan.inputs(design.calibration) + outputs


def targets():
    replication = paper_files() + calibration_files()
    # The ranking alone gets a page with a link, which must not replace the article.
    gets_a_link = "calibration" in design.build and not (RESULTS / "comparison.csv").exists()
    if "paper" in design.build or gets_a_link:
        replication += rules.page.output
    outputs = [*rules.study_tables.output, *rules.study_figures.output]
    studies = plan.inputs(design.studies.values()) + expand(outputs, study=design.studies)
    return replication + studies + list(rules.expected.output if GUARDED else [])


def discard_if_forced(record):
    """A job skips the batches that exist, so those of a forced job must go before it starts.

    Snakemake ignores the `onstart` of a module. It does log each job first, and a filter sees that.
    """
    if getattr(record, "event", None) == LogEvent.JOB_INFO and not workflow.dryrun:
        for marker in (file for file in map(str, record.output) if file in plan.jobs):
            job = next(job for job in workflow.dag.jobs if marker in job.output)
            if workflow.dag.reason(job).forced:
                discard(plan.jobs[marker])
    return True


if workflow.is_main_process:
    logger.addFilter(discard_if_forced)


def pages_of_this_run(folder=Path.cwd()):
    outputs = (folder / str(file) for job in workflow.dag.jobs for file in job.output)
    pages = sorted(file for file in outputs if file.suffix == ".html")
    return [page for page in pages if "paper" in design.build or page.name != "replication.html"]


def seconds_of_this_run():
    """By the first output of each job that is to run. Any job takes a moment to start."""
    jobs = {str(job.output[0]): job for job in workflow.dag.needrun_jobs(False) if job.output}
    to_start = {"simulate": 8, "truth": 8}  # The first of these also compile the samplers.
    return {
        output: plan.seconds.get(output, 4) + to_start.get(job.rule.name, 1)
        for output, job in jobs.items()
    }


# Our logger shows the time that is left, and ends with the pages' verdicts.
# `onsuccess` would be skipped when nothing is to be done.
logger.info("", extra={"find_pages": pages_of_this_run, "find_seconds": seconds_of_this_run})
