"""After any edit a study has the new numbers, fails or warns. A sound one says nothing."""

import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from tdprecision.study.config.plan import Plan
from tdprecision.study.jobs import edits, recheck, worker
from tdprecision.study.jobs.record import record, reopen_changed
from tdprecision.study.tables.results import alerts
from tdprecision.study.user_code import load_function

STUDY = {
    "sampler": "mixture",
    "probabilities": [0.6, 0.4],
    "beta": 0.5,
    "iterations": 200,
    "replications": 6,
}
# Answers every series with the number that `sd` prints.
ANSWER = """\
sd=$({})
echo series,sd >"$2"
tail -n +2 "$1" | cut -d, -f2 | uniq | sed "s/$/,$sd/" >>"$2"
"""
PYTHON = sys.executable


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
        Path(name).chmod(0o755)


def edit(name, old, new):
    assert old in Path(name).read_text()
    Path(name).write_text(Path(name).read_text().replace(old, new))


def sds(outcome):
    return set(outcome.of("probability", "1").sd.round(9))


@pytest.fixture
def run(design_of, run_jobs, tmp_path, monkeypatch):
    """As the workflow does it: the notes of the check, and then the outcomes."""
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")

    def checked_run(**keys):
        design = design_of(**keys)
        notes = list(recheck.recheck(Plan(design).jobs, design.work))
        return notes, run_jobs(design)["mine"]

    return checked_run


HIDDEN_INPUTS = {
    "a file that Python opens": (
        {"m.py": "def f(x, rng): return float(open('sd.txt').read())", "sd.txt": "0.01"},
        {"series": "m.py:f"},
    ),
    "a file in the settings": (
        {"m.py": "def f(x, rng, of): return float(open(of[0]).read())", "a b/sd.txt": "0.01"},
        {"series": "m.py:f", "settings": {"of": ["a b/sd.txt"]}},
    ),
    "a file in a flag": (
        {"m.sh": ANSWER.format('cat "${3#--k=}"'), "sd.txt": "0.01"},
        {"command": "sh m.sh {input} {output} --k=sd.txt"},
    ),
    "a file that a script sources": (
        {"m.sh": ANSWER.format(". ./more.sh"), "more.sh": "echo 0.01"},
        {"command": "sh m.sh {input} {output}"},
    ),
    "a module that is run by name": (
        {"m.sh": ANSWER.format(f"{PYTHON} -B -m pack.sd"), "pack/sd.py": "print(0.01)"},
        {"command": "sh m.sh {input} {output}"},
    ),
    "a tool on the path": (
        {"m.sh": ANSWER.format("my-sd"), "bin/my-sd": "#!/bin/sh\necho 0.01"},
        {"command": "sh m.sh {input} {output}"},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", HIDDEN_INPUTS)
def test_an_edit_of_whatever_a_method_reads_gives_the_new_numbers(run, kind):
    files, method = HIDDEN_INPUTS[kind]
    write(files)
    study = {**STUDY, "method": {"name": "own", **method}}
    for _ in range(2):
        notes, (outcome,) = run(**study)
        assert (notes, outcome.doubts, sds(outcome)) == ([], [], {0.01})
    edit(list(files)[-1], "0.01", "0.02")
    assert sds(run(**study)[1][0]) == {0.02}


@pytest.mark.slow
def test_an_edit_for_one_condition_is_seen_and_retires_those_that_the_config_has_dropped(run):
    write({"s.py": "def f(rng, k): return rng.random(50) < float(open(f'p{k}').read())"})
    write({f"p{k}": "0.0" for k in range(3)})
    study = {"sampler": "custom", "function": "s.py:f", "replications": 4, "method": "batch_means"}
    run(**study, grid={"k": [0, 1, 2]})
    write({"p1": "0.5", "p2": "0.5"})
    (note,), _ = run(**study, grid={"k": [0, 1]})
    assert "the sampler s.py:f no longer gives its stored numbers" in note
    notes, outcomes = run(**study, grid={"k": [0, 1, 2]})
    assert notes == []
    assert [own.runs["switches"].min() > 0 for own in outcomes] == [False, True, True]


@pytest.mark.slow
def test_a_file_that_the_code_writes_is_no_input_and_a_check_makes_one_replication(run):
    write({"m.py": "def f(x, rng, log):\n    open(log, 'a').write('.')\n    return 0.1", "log": ""})
    study = {**STUDY, "method": {"name": "own", "series": "m.py:f", "settings": {"log": "log"}}}
    run(**study)
    write({"log": ""})
    assert run(**study)[0] == []
    assert Path("log").read_text() == "." * 3  # Two models and their Bayes factor.


@pytest.mark.slow
def test_what_does_not_fit_the_time_is_said(run, monkeypatch):
    write({"m.py": "def f(x, rng): return 0.1"})
    study = {**STUDY, "beta": [0.1, 0.2, 0.3], "method": {"name": "own", "series": "m.py:f"}}
    run(**study)
    monkeypatch.setattr(recheck, "_SHARED_SECONDS", 0)
    assert "in 1 of 3 conditions" in run(**study)[0][0]
    monkeypatch.setattr(recheck, "_LONGEST_REPLICATION", 0)
    assert "too slow to check" in run(**study)[0][0]


RECORDED_INPUTS = {
    "sh run.sh {folder}": {"run.sh": "echo one >$1/z"},
    "cat --number-nonblank a.txt >{folder}/z": {"a.txt": "one"},
    "sh run.sh --k=a.txt {folder}": {"run.sh": "cat ${1#--k=} >$2/z", "a.txt": "one"},
    "sh lib/run.sh >{folder}/z": {"lib/run.sh": "cd lib; . ./more.sh", "lib/more.sh": "echo one"},
    "cat data/*.txt >{folder}/z": {"data/a.txt": "one"},
    "sh $PWD/run.sh >{folder}/z": {"run.sh": "echo one"},
    "sh lib/here.sh >{folder}/z": {"lib/here.sh": '. "$(dirname $0)"/b.sh', "lib/b.sh": "echo one"},
    f"{PYTHON} parts.py >{{folder}}/z": {
        "parts.py": "import os\nprint(open(os.path.join('data', 'raw', 'a.txt')).read())",
        "data/raw/a.txt": "one",
    },
    "my-tool >{folder}/z": {"bin/my-tool": "#!/bin/sh\necho one"},
    "sh run.sh >{folder}/z": {"run.sh": "my-tool", "bin/my-tool": "#!/bin/sh\necho one"},
    f"{PYTHON} -B -m pack >{{folder}}/z": {
        "pack/__main__.py": "import helper",
        "helper.py": "print('one')",
    },
}


@pytest.mark.parametrize("command", RECORDED_INPUTS)
def test_an_outside_sampler_runs_again_if_a_file_that_it_names_changes(run, design_of, command):
    files = RECORDED_INPUTS[command]
    write({**files, "calls": "", "notes.txt": ""})
    keys = {"command": f"echo . >>calls; {command}", "files": "z", "replications": 2}
    (recording,) = Plan(design_of(sampler="recorded", **keys)).recordings.values()

    def stands():
        reopen_changed([recording])
        return Path(f"{recording.folder}.json").exists()

    record(recording, "log")
    assert "one" in Path(recording.folder, "z").read_text()
    write({"calls": "reset", "notes.txt": "unrelated"})
    assert stands()
    edit(list(files)[-1], "one", "two")
    assert not stands()


def test_an_outside_sampler_heeds_a_new_file_and_names_one_that_changed_meanwhile(
    design_of, capsys
):
    write({"data/a.txt": "one", "k.dat": "1"})
    os.utime("k.dat", (0, 0))
    command = "cat data/*.txt >{folder}/z; echo 2 >k.dat; touch made.log"
    design = design_of(sampler="recorded", command=command, files="z", replications=2)
    (recording,) = Plan(design).recordings.values()
    record(recording, "log")
    assert re.findall(r"Warning: (\S+) changed while", capsys.readouterr().err) == ["k.dat"]
    reopen_changed([recording])
    assert Path(f"{recording.folder}.json").exists()
    write({"data/b.txt": "two"})
    reopen_changed([recording])
    assert not Path(f"{recording.folder}.json").exists()


@pytest.mark.slow
def test_numbas_cache_keeps_no_old_helper(run):
    compiled = "@numba.njit(cache=True)\ndef sd(): return helper.SD"
    write({"m.py": f"import numba, helper\n{compiled}\ndef f(x, rng): return sd()"})
    for sd in (0.01, 0.02):
        write({"helper.py": f"SD = {sd}"})
        assert sds(run(**STUDY, method={"name": "own", "series": "m.py:f"})[1][0]) == {sd}


@pytest.mark.slow
@pytest.mark.parametrize("edited", ["m.py", "helper.py", "healy.csv"])
def test_an_edit_during_a_run_is_refused_and_its_undoing_gives_the_right_numbers(
    design_of, run_jobs, monkeypatch, root, edited
):
    write(
        {"m.py": "import helper\ndef f(x, rng): return 1 * helper.SD", "helper.py": "SD = 1 / 100"}
    )
    write({"healy.csv": (root / "config/data/healy.csv").read_text()})
    study = {"sampler": "selection", "data": "healy.csv", "response": "deaths", "iterations": 200}
    method = {"name": "own", "series": "m.py:f"}
    design = design_of(**study, predictors=["survivals"], replications=2, method=method)
    plan, text = Plan(design), Path(edited).read_text()
    monkeypatch.setenv(edits._START, repr(Path("healy.csv").stat().st_ctime))
    while Path(edited).stat().st_ctime <= float(os.environ[edits._START]):
        Path(edited).write_text(text.replace("1", "2"))
    with pytest.raises(RuntimeError, match=f"{edited} changed while the workflow ran"):
        run_jobs(design, plan)
    Path(edited).write_text(text)
    monkeypatch.delenv(edits._START)
    assert sds(run_jobs(design)["mine"][0]) == {0.01}


@pytest.mark.slow
def test_each_method_gets_its_own_helper(results_in):
    (results,) = results_in("same_helper")
    assert results.summary.groupby("method")["reported_sd"].max().tolist() == [0.01, 0.02]


def test_modules_are_kept_apart_in_one_process_and_from_installed_namesakes(design_of):
    for folder, value in (("a", 1), ("b", 2)):
        lazy = "def f():\n    from pack.part import X\n    return X + statistics.X + truth.X"
        write({f"{folder}/m.py": f"import statistics, truth\n{lazy}"})
        names = ("statistics.py", "truth.py", "pack/part.py")
        write({f"{folder}/{name}": f"X = {value}" for name in names})
    import statistics

    first, second = load_function("a/m.py:f"), load_function("b/m.py:f")
    assert [first(), second(), first()] == [3, 6, 3]
    assert sys.modules["statistics"] is statistics
    assert {"pack", "truth"}.isdisjoint(sys.modules)
    write({"a/truth.py": "X = 10"})
    assert load_function("a/m.py:f")() == 12


@pytest.mark.slow
def test_a_sampler_that_ignores_its_generator_is_named_in_every_run(results_in):
    (results,) = results_in("global_rng")
    assert "The sampler m.py:s does not repeat" in next(alerts(results))
    (warning,) = recheck.recheck(Plan(results_in.design).jobs, Path("work"))
    assert warning.startswith("Warning: the sampler m.py:s does not repeat")


@pytest.mark.slow
def test_a_method_that_spawns_is_as_it_is_alone(run):
    write({"m.py": "def f(x, rng, k=0): return rng.spawn(1)[0].random()"})
    first = {"name": "own", "series": "m.py:f"}
    _, (alone,) = run(**STUDY, method=first)
    # These share one process and one prepared batch, as they differ only in their levels' analysis.
    _, together = run(
        **STUDY, method=[{**first, "name": "other"}, first], draws=[50, 60], level=0.8
    )
    assert [sds(outcome) for outcome in together] == [sds(alone)] * len(together)
    assert [outcome.doubts for outcome in together] == [[]] * len(together)


@pytest.mark.slow
def test_a_full_disk_is_tried_again_and_so_is_a_failure_that_has_passed(run):
    full = "import os\ndef f(x, rng):\n    if os.path.exists('full') and x[0, 0]: raise {}\n"
    full += "    return 1"
    write({"m.py": full.format("OSError(28, 'No space left')"), "full": ""})
    study = {**STUDY, "method": {"name": "own", "series": "m.py:f"}}
    with pytest.raises(RuntimeError, match="method own stopped in replication 0: OSError"):
        run(**study)
    write({"m.py": full.format("RuntimeError('no licence')")})
    assert set(run(**study)[1][0].runs["error"]) == {"RuntimeError: no licence"}
    Path("full").unlink()
    assert set(run(**study)[1][0].runs["error"]) == {""}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "cause"),
    [("ctypes.string_at(0)", "killed by signal 11"), ("os._exit(0)", "ended its process")],
)
def test_a_crash_is_named_and_the_other_methods_work_is_kept(run, fault, cause):
    body = "import ctypes, os\ndef f(x, rng):\n    if rng.bit_generator.seed_seq.spawn_key[1] == 4:"
    write({"bad.py": f"{body} {fault}\n    return 1", "good.py": "def f(x, rng): return 1"})
    methods = [{"name": name, "series": f"{name}.py:f"} for name in ("bad", "good")]
    with pytest.raises(RuntimeError, match=f"The method bad stopped in replication 4: .*{cause}"):
        run(**STUDY, method=[*methods, "spectral"])
    stored = {path.parent.name.partition("-")[0] for path in Path().glob("work/*/fits/*/*.npz")}
    assert stored == {"good", "spectral"}


@pytest.mark.slow
def test_a_method_that_hangs_is_named_while_it_does(run, monkeypatch):
    """It waits until it has been named."""
    hangs = "    while rng.bit_generator.seed_seq.spawn_key[1] == 2 and 'tion 2' not in said():"
    start = "import time\ndef said(): return open('said').read()\ndef f(x, rng):"
    write({"m.py": f"{start}\n{hangs} time.sleep(0.1)\n    return 1"})
    monkeypatch.setattr(worker, "_PATIENCE", 1)
    with open("said", "w") as said, monkeypatch.context() as patched:
        patched.setattr(sys, "stderr", said)
        run(**STUDY, method={"name": "own", "series": "m.py:f"})
    assert "Still running after 1 s: the method own, in replication 2." in Path("said").read_text()


@pytest.mark.slow
def test_a_commands_seed_is_filled_in_and_depends_on_no_batch(run):
    write({"m.sh": ANSWER.format("echo $3")})
    study = {**STUDY, "method": {"name": "own", "command": "sh m.sh {input} {output} {seed}"}}
    _, (outcome,) = run(**study)
    seeds = outcome.of("probability", "1").sd
    assert (len(set(seeds)), outcome.doubts) == (6, [])
    assert ((seeds % 1 == 0) & (seeds < 2**31)).all()
    Path("work").rename("old")
    assert np.array_equal(run(**study, batch=4)[1][0].of("probability", "1").sd, seeds)
