"""A study in its author's folder, through the command and as a module. These run in order.

Beside its replications, each condition makes one again when it is new, and one before each later
run.
"""

import os
import subprocess
import sys

import pandas as pd
import pytest

from tdprecision.study import SNAKEFILE

pytestmark = pytest.mark.slow

FILES = {
    "lib/steps.py": "LENGTH = 300\n",
    "lib/__init__.py": "",
    "sampler.py": (
        "def sample(rng, p):\n"
        "    from lib.steps import LENGTH\n"
        "    open('calls.txt', 'a').write('s')\n"
        "    return (rng.random(LENGTH) < p).astype(int)\n"
        "def truth(p):\n"
        "    return [1 - p, p]\n"
    ),
    "scale.py": "FACTOR = 1.0\n",
    "method.py": (
        "import scale\n"
        "def error(x, rng):\n"
        "    open('calls.txt', 'a').write('m')\n"
        "    return scale.FACTOR * x.std() / x.size**0.5\n"
    ),
    "my.yaml": """\
studies:
  - name: coin
    sampler: custom
    function: sampler.py:sample
    truth: sampler.py:truth
    grid: {p: [0.3, 0.5]}
    method: [batch_means, {name: mine, series: method.py:error}]
    replications: 10
    replications: 20
    expected: coin.csv
""",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("follow_up")
    for name, text in FILES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return folder


def run(folder, program, *arguments, status=0):
    """What it printed, and how often the sampler and the method were called."""
    (folder / "calls.txt").write_text("")
    command = [os.path.join(os.path.dirname(sys.executable), program), *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    calls = (folder / "calls.txt").read_text()
    return done.stderr, calls.count("s"), calls.count("m")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def stored(folder, method):
    return {path: path.stat().st_mtime_ns for path in folder.glob(f"work/*/fits/{method}-*/*")}


def test_the_command_runs_the_files_studies_and_freezes_them(folder):
    said, samples, errors = run(folder, "tdprecision-study", "--freeze", "my.yaml")
    assert (samples, errors) == (40 + 2, 120 + 6)
    assert "line 9: the key replications is written twice" in said
    assert "Wrote 64 numbers of coin to coin.csv" in said
    assert said.endswith("Open results/studies/coin/summary.html\n")
    assert [path.name for path in (folder / "results").iterdir()] == ["studies"]


def test_an_edit_of_what_a_method_imports_reruns_it_alone_and_fails_the_check(folder):
    others = stored(folder, "batch_means")
    edit(folder / "scale.py", "1.0", "1.5")
    said, samples, errors = run(folder, "tdprecision-study", "my.yaml", status=1)
    assert (samples, errors, stored(folder, "batch_means")) == (2, 120 + 6, others)
    assert "method = mine" in said
    assert "method = batch_means" not in said
    assert (folder / "figures/studies/coin/ranking.png").exists()
    edit(folder / "scale.py", "1.5", "1.0")


def test_as_a_module_it_finds_the_same_work_and_an_added_condition_runs_alone(folder):
    edit(folder / "my.yaml", "[0.3, 0.5]", "[0.3, 0.4, 0.5]")
    (folder / "Snakefile").write_text(
        "from tdprecision.study import SNAKEFILE\n"
        "configfile: 'my.yaml'\n"
        "module study:\n    snakefile: SNAKEFILE\n    config: {**config, 'build': ['studies']}\n"
        "use rule * from study as study_*\n"
        "rule paper:\n    default_target: True\n    input: rules.study_all.input\n"
    )
    said, samples, errors = run(folder, "snakemake", "--cores", "2")
    assert (samples, errors) == (2 + 21, 6 + 63)
    assert "All 64 numbers of coin.csv are reproduced" in said


def test_from_elsewhere_an_edit_of_what_a_sampler_imports_leaves_no_old_run(folder):
    edit(folder / "lib/steps.py", "300", "400")
    edit(folder / "my.yaml", "20\n    expected: coin.csv", "30")
    arguments = ["-s", SNAKEFILE, "--configfile", folder / "my.yaml", "--directory", folder]
    run(folder.parent, "snakemake", *arguments, "--cores", "2", "--config", "build=[studies]")
    rows = pd.read_csv(folder / "results/studies/coin/estimates.csv").query("kind == 'probability'")
    assert len(rows) == 3 * 30 * 2 * 2
    assert ((400 * rows["estimate"]).round(3) % 1 == 0).all()


def test_a_lost_batch_and_a_forced_rule_are_made_again(folder):
    max(stored(folder, "mine").items(), key=lambda pair: pair[1])[0].unlink()
    assert run(folder, "tdprecision-study", "my.yaml")[1:] == (3, 6 + 93)
    assert run(folder, "tdprecision-study", "my.yaml", "--forcerun", "simulate")[1:] == (96, 288)


def test_as_a_module_a_forced_rule_is_made_again_even_beside_the_users_own_onstart(folder):
    with (folder / "Snakefile").open("a") as file:
        file.write("onstart:\n    print('starting')\n")
    forced = ("--cores", "2", "--forcerun", "study_simulate")
    assert run(folder, "snakemake", *forced, "--dry-run")[1:] == (3, 9)
    assert run(folder, "snakemake", *forced)[1:] == (3 + 93, 9 + 279)


def test_a_file_that_the_method_opens_counts_and_a_sound_study_says_nothing(folder):
    (folder / "factor.txt").write_text("1")
    edit(folder / "scale.py", "1.0", "float(open('factor.txt').read())")
    run(folder, "tdprecision-study", "my.yaml")
    said, *calls = run(folder, "tdprecision-study", "my.yaml")
    assert calls == [3, 9]
    assert "Nothing to be done" in said
    assert "Note" not in said
    summary = folder / "results/studies/coin/summary.csv"
    before = pd.read_csv(summary).query("method == 'mine'")["reported_sd"]
    (folder / "factor.txt").write_text("2")
    assert "method mine no longer gives" in run(folder, "tdprecision-study", "my.yaml")[0]
    after = pd.read_csv(summary).query("method == 'mine'")["reported_sd"]
    assert after.tolist() == pytest.approx((2 * before).tolist(), rel=1e-5)
    current = summary.read_text()
    summary.write_text("as an older commit had it\n")
    run(folder, "tdprecision-study", "my.yaml")
    assert summary.read_text() == current


def test_an_outside_samplers_script_counts_and_what_is_left_over_is_removed_or_named(folder):
    (folder / "outside.py").write_text(
        "import random, sys\nfor n in range(3):\n    random.seed(n)\n"
        "    rows = random.choices('ab', [1, 1], k=200)\n"
        "    print('z', *rows, sep='\\n', file=open(f'{sys.argv[1]}/{n}.csv', 'w'))\n"
    )
    (folder / "outside.yaml").write_text(
        "studies:\n  - {name: outside, sampler: recorded, files: '*.csv', replications: 3,\n"
        f"     method: spectral, command: '{sys.executable} outside.py {{folder}}'}}\n"
    )
    results = folder / "results/studies/outside"
    said, *_ = run(folder, "tdprecision-study", "outside.yaml")
    assert "are old, or another config's: results/studies/coin." in said
    (results / "table2.csv").touch()
    assert "Nothing to be done" in run(folder, "tdprecision-study", "outside.yaml")[0]
    assert not (results / "table2.csv").exists()
    edit(folder / "outside.py", "[1, 1]", "[9, 1]")
    run(folder, "tdprecision-study", "outside.yaml")
    assert pd.read_csv(results / "summary.csv")["mean"][0] > 0.8
