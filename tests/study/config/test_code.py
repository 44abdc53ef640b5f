"""The files that a rule declares hold all the code that its job runs, and little else."""

import json
import re
import sys
from pathlib import Path

import pytest

from tdprecision.kernels.cache import PACKAGE
from tdprecision.study.config import code
from tdprecision.study.config.code import numerical_code, report_code
from tdprecision.study.config.conditions import to_json
from tdprecision.study.config.design import read_design
from tdprecision.study.config.plan import Plan, method_code, sampler_code
from tdprecision.study.jobs import analyse
from tdprecision.study.jobs.simulate import simulate_task
from tdprecision.study.jobs.truth import truth_task
from tdprecision.study.methods import built_in_names
from tdprecision.study.user_files import local_files

WORKFLOW = Path(__file__).parents[3] / "workflow"
SCRIPTS = WORKFLOW / "scripts"
DATA = WORKFLOW.parent / "tests/data"
STUDIES = [
    {"sampler": "mixture", "probabilities": [0.6, 0.4], "beta": 0.5, "iterations": 200},
    {
        "sampler": "custom",
        "function": "config/examples/own_sampler.py:ring",
        "settings": {"iterations": 200, "reach": 1},
    },
    {"sampler": "recorded", "archive": "config/data/recorded/beast_clades.npz"},
    {"like": "calibration.stopped_mixture", "iterations": 2000},
    {"like": "calibration.beast_clades", "stopping": {}},
    {"sampler": "recorded", "files": f"{DATA}/cases/rj_run_*.log", "model": "k"},
    {"sampler": "recorded", "files": f"{DATA}/trees/short.run*.t.xz"},
]


def files_run_by(run, task):
    """The package's files in which a function is called. A first call has made the imports."""
    arguments = json.loads(to_json(task.arguments))
    run(Path(task.path), **arguments)
    analyse._last_batch.cache_clear()
    files = set()
    sys.setprofile(lambda frame, event, value: files.add(frame.f_code.co_filename))
    try:
        run(Path(task.path), **arguments)
    finally:
        sys.setprofile(None)
    ours = (file for file in files if Path(file).is_relative_to(PACKAGE))
    return {file for file in ours if not file.endswith("messages/vocabulary.py")}


@pytest.mark.slow
@pytest.mark.parametrize("keys", STUDIES, ids=lambda keys: keys.get("sampler", "stopping"))
def test_the_costly_jobs_run_no_code_that_their_names_leave_out(keys, design_of):
    design = design_of(**keys, replications=2, method=built_in_names())
    chains = sampler_code("simulate", design.studies["mine"].cells[0].condition)
    for task in (task for tasks in Plan(design).jobs.values() for task in tasks):
        if "cell" in task.arguments:  # An analysis depends on the sampler through the chains.
            run, known = analyse.analyse_task, method_code(task.arguments["cell"].analysis.method)
            known += [file for file in chains if "/study/" in file]
            if "like" in keys:
                known += numerical_code(PACKAGE / "study/jobs/stopping.py")
        elif "job" in task.arguments:
            run, known = truth_task, sampler_code("truth", task.arguments["job"])
        else:
            run, known = simulate_task, chains
        ran = files_run_by(run, task)
        assert len(ran) > 3
        assert ran - set(known) == set()


def test_every_rule_that_writes_tables_follows_the_imports_of_its_own_script():
    text = "\n".join(path.read_text() for path in WORKFLOW.glob("rules/*.smk"))
    rules = [rule for rule in re.split(r"^rule ", text, flags=re.MULTILINE) if "script:" in rule]
    scripts = [re.search(r'"\.\./scripts/(\w+\.py)"', rule)[1] for rule in rules]
    assert set(scripts) == {path.name for path in SCRIPTS.glob("*.py")}
    for rule, script in zip(rules, scripts, strict=True):
        if (
            "jobs/" not in rule and "recorded/" not in rule
        ):  # Those are named after their code, or run every time.
            assert f'code_of("{script}")' in rule.partition("output:")[0]


def test_formats_and_templates_count_though_no_import_names_them(design_of):
    formats = {str(path) for path in PACKAGE.rglob("formats/*.py")}
    templates = {str(path) for path in PACKAGE.rglob("templates/page.*")}
    (cell,) = design_of(**STUDIES[-1], replications=2).studies["mine"].cells
    assert formats
    assert templates
    assert formats <= set(sampler_code("simulate", cell.condition))
    assert templates <= set(report_code(SCRIPTS / "page.py"))


@pytest.mark.slow
def test_no_format_message_or_method_is_behind_a_built_in_studys_chains_or_another_method():
    for cell in (cell for study in read_design({}).all_studies for cell in study.cells[:8]):
        chains = {Path(file).parent.name for file in sampler_code("simulate", cell.condition)}
        assert "sources" in chains
        assert chains.isdisjoint({"calibrated", "checks", "results", "methods", "formats"})
        files = [Path(file) for file in method_code(cell.analysis.method)]
        assert {file.parent.name for file in files}.isdisjoint({"formats", "pages"})
        assert "on_results.py" not in {file.name for file in files}
        methods = {file.stem for file in files if file.parent.name == "methods"}
        name = cell.analysis.method.name
        assert methods & set(built_in_names()) == {name, *["markov"] * (name == "recommended")}


def test_every_local_module_counts_however_it_is_imported(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "code/sampler.py": "import numpy, beside\ndef f():\n    from pack.inner import name\n"
        "    import loose.part, importlib\n    importlib.import_module('by_name')",
        "code/beside.py": "import sampler, tdprecision",
        "code/by_name.py": "",
        "pack/__init__.py": "",
        "pack/inner.py": "from . import sibling\nfrom .deep.leaf import x",
        "pack/sibling.py": "",
        "pack/deep/__init__.py": "",
        "pack/deep/leaf.py": "from ..cousin import y",
        "pack/cousin.py": "",
        "loose/part.py": "",
    }
    for name, text in {**files, "pack/unused.py": "", "code/unused.py": ""}.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    assert set(local_files("code/sampler.py:f")) == {Path(name).resolve() for name in files}


@pytest.mark.parametrize(
    ("keys", "is_rerun"),
    [
        ({"like": "paper.healy"}, False),
        ({"like": "paper.healy", "kernel": "discrete_hmc_gibbs"}, True),
        ({"like": "paper.healy", "scheme": "cc95", "pseudo_priors": "glm"}, True),
        (STUDIES[1], True),
    ],
)
def test_installing_jax_reruns_only_what_may_use_it(keys, is_rerun, design_of, monkeypatch):
    def files():
        code._versions.cache_clear()
        design = design_of(**keys, replications=2)
        study = design.studies["mine"]
        return Plan(design).files(study, study.cells[0])

    def without_jax(library, version=code.version):
        return version("no-such-library" if library in code.OPTIONAL_LIBRARIES else library)

    with monkeypatch.context() as patch:
        patch.setattr(code, "version", without_jax)
        before = files()
    assert (files() != before) == is_rerun
