"""The generated parts of docs/benchmarks.md, one function each."""

import contextlib
import platform
import re
import subprocess
import sys
from pathlib import Path

import draws
import in_turn
import jump
import logistic
import pandas as pd
import reading
import scale
import studies
import trees as tree_files
import whole_workflow
from wording import against, duration, table
from workloads import ROOT

from tdprecision.kernels.execution import available_cores
from tdprecision.results.plots import COLOURS
from tdprecision.study.figures.style import saved_figure
from tdprecision.study.tables.files import versions

PAGE = ROOT / "docs/benchmarks.md"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    name = re.search(r"model name\s*: (.*)", text)
    processor = (name[1] if name else platform.machine()) + " with AVX-512" * ("avx512f" in text)
    software = ", ".join(
        f"{k} {v}" for k, v in versions().items() if k in ("python", "numpy", "numba")
    )
    return f"{processor}, {available_cores()} cores, {platform.system()}; {software}.\n"


def commit(checkout: Path) -> str:
    if not (checkout / ".git").exists():  # An exported copy goes by the name of its folder.
        return f"Commit {checkout.resolve().name}"
    command = ["git", "-C", str(checkout), "rev-parse", "--short", "HEAD"]
    return f"Commit {subprocess.check_output(command, text=True).strip()}"


def start_up(other: Path | None) -> str:
    times = in_turn.compare([ROOT, other] if other else [ROOT])
    names = {
        "first example": "The command's example, first run",
        "later example": "The same, later runs",
        "first 1,300": "The command on 1,300 models, first run",
        "2^6 draw": "One draw on a 2^6 chain",
    }
    rows, imports = [], times["imports"].mean()
    for key, name in names.items():
        ours = times[key][0]
        row = {"Work": name, "tdprecision": duration(ours)}
        row["Times the imports"] = f"{ours / imports:.1f}" if "example" in key else ""
        rows.append(row | ({commit(other): against(times[key][1], ours)} if other else {}))
    return f"{table(rows)}\nThe imports of NumPy and pandas alone take {duration(imports)}.\n"


def inclusion() -> str:
    jobs, rows = scale.inclusion(), []
    ours = jobs[1]
    for job in jobs:
        share = job["shape"][1] / ours["shape"][1]
        is_peer, seconds = "ArviZ" in job["job"], job["seconds"]
        rows.append(
            {
                "Job": job["job"],
                "Rows × variables": "{:,} × {:,}".format(*job["shape"]),
                "Time": against(seconds, share * ours["seconds"]) if is_peer else duration(seconds),
                "Peak MB": job["peak_mb"],
            }
        )
    return table(rows)


def trees() -> str:
    peers = tree_files.against_peers()
    ours = peers.pop("tdprecision")
    own = [ours, tree_files.large_file(1e8), tree_files.large_file(1e9)]
    rows = [
        {
            "Program": f"tdprecision, {run['bytes'] / 1e6:,.0f} MB",
            "Time": duration(run["seconds"]),
            "Peak MB": run["peak_mb"],
        }
        for run in own
    ]
    others = [
        {
            "Program": f"{name}, {ours['bytes'] / 1e6:,.0f} MB",
            "Time": against(run and run["seconds"], ours["seconds"]),
            "Peak MB": run and run["peak_mb"],
        }
        for name, run in peers.items()
    ]
    imports = (
        f"Importing NumPy and pandas takes {duration(ours['import_seconds'])} of each of our times."
    )
    return f"{table([rows[0], *others, *rows[1:]])}\n{imports}\n"


def one_draw() -> str:
    return table(
        [
            {
                "Models": f"{row['models']}, {row['counts']}",
                "tdprecision": duration(row["ours"]),
                "Floor": duration(row["floor"]),
                "Ours / floor": f"{row['ours'] / row['floor']:.1f}",
                **{name: against(row[name], row["ours"]) for name in draws.PEERS},
            }
            for row in draws.one_draw()
        ]
    )


def plot() -> str:
    times = pd.DataFrame(draws.by_models()).set_index("models").dropna(axis=1, how="all")
    stem = PAGE.with_suffix("")
    with saved_figure(stem, 3.2, 5.5) as figure:
        axes = figure.subplots()
        for k, (name, seconds) in enumerate(times.rename(columns={"ours": "tdprecision"}).items()):
            axes.loglog(seconds, color=COLOURS[k], marker="os^Dv"[k], label=name)
        axes.set(xlabel="Visited models", ylabel="Seconds a draw")
        axes.legend()
    for other in (".pdf", ".svg"):
        stem.with_suffix(other).unlink(missing_ok=True)
    return "![Time of one draw against the number of models](benchmarks.png)\n"


def other_work() -> str:
    fit, jumps, conting = draws.dirichlet_fit(), jump.time_ours(), jump.time_conting()
    rows = [
        (
            "Dirichlet fit, 1,000 models × 1,000 draws",
            fit["ours"],
            "MCMCprecision",
            fit["MCMCprecision"],
        ),
        (
            "One iteration of the jump sampler",
            jumps["seconds_per_iteration"],
            "conting",
            conting and conting["seconds_per_iteration"],
        ),
        *(
            (f"One {row['scheme'].upper()} chain", row["seconds"], "JAGS", row["jags_seconds"])
            for row in logistic.healy_chains(repeats=1)
        ),
    ]
    threads = draws.two_threads()
    rows.append(("A 2^6 draw on two threads", threads["two"], "One thread", threads["one"]))
    return table(
        [
            {
                "Work": work,
                "tdprecision": duration(ours),
                "Peer": peer,
                "Its time": against(theirs, ours),
            }
            for work, ours, peer, theirs in rows
        ]
    )


def large_jobs() -> str:
    return table(
        [
            {
                "Job": row["job"],
                "Models": f"{row['models']:,}",
                "Iterations": f"{row['shape'][0]:,}",
                "Time": duration(row["seconds"]),
                "Peak MB": row["peak_mb"],
            }
            for row in scale.large_jobs()
        ]
    )


def many_models(other: Path | None) -> str:
    found = in_turn.many_models([ROOT, other] if other else [ROOT])
    names = ["tdprecision", commit(other)] if other else ["tdprecision"]
    rows = zip(names, found, strict=True)
    return table([{"Program": n, "Time": duration(s), "Peak MB": mb} for n, (s, mb) in rows])


def files() -> str:
    logs = [
        {
            "Log": f"{row['bytes'] / 1e6:,.0f} MB",
            "tdprecision": duration(row["ours_seconds"]),
            "MB added": row["ours_added_mb"],
            "pandas": against(row["pandas_seconds"], row["ours_seconds"]),
            "Its MB added": row["pandas_added_mb"],
        }
        for row in map(reading.large_log, (1e8, 1e9))
    ]
    command = duration(reading.command_time()["seconds"])
    return f"{table(logs)}\nThe command answers on a file of 10,000 lines in {command}.\n"


def workflow(other: Path | None) -> str:
    """`make paper` is set against the other checkout's `make`, since it may lack that target."""
    checkouts = [ROOT, other] if other else [ROOT]
    tables = whole_workflow.build_afresh(checkouts, "--config", "build=[paper]")
    with contextlib.ExitStack() as stack:
        folders = [
            stack.enter_context(whole_workflow.fresh_copy(own)) for own in [ROOT, *checkouts]
        ]
        jobs = [(folders[0], ["paper"]), *((folder, []) for folder in folders[1:])]
        paper, *everything = whole_workflow.jobs_in_turns(jobs)
        _record_cost(paper, everything[0], folders[1])
        added = studies.one_more_method(folders[1])
    runs = {
        "The paper's tables and figures": tables,
        "make paper, with the claims and the article": [paper, *everything[1:]],
        "make": everything,
        "Then one more method in the ranking": [added],
    }
    return _runs_table(runs, other)


def _record_cost(paper: whole_workflow.Run, run: whole_workflow.Run, folder: Path) -> None:
    """The replication's report states these."""

    def megabytes(*folders: Path) -> int:
        files = (path for own in folders for path in own.rglob("*") if path.is_file())
        return round(sum(path.stat().st_size for path in files) / 1e6)

    cost = {
        "machine": f"two cores of a {platform.system()} {platform.machine()} machine",
        "paper_seconds": round(paper.seconds),
        "seconds": round(run.seconds),
        "peak_mb": round(run.peak_mb),
        "disk_mb": megabytes(
            *(folder / name for name in ("work", "results", "figures", ".snakemake"))
        ),
        "environment_mb": megabytes(Path(sys.prefix, "lib")),
    }
    lines = ["# What `make` takes. `benchmarks/run.py workflow` writes this file."]
    lines += [f"{name}: {value}" for name, value in cost.items()]
    (ROOT / "config/cost.yaml").write_text("\n".join(lines) + "\n", "utf-8")


def conditions(other: Path | None) -> str:
    runs = {
        "144 conditions": studies.many_conditions([ROOT, other] if other else [ROOT], 6),
        "6,000 small runs, by four methods": studies.small_fits([ROOT, other] if other else [ROOT]),
    }
    return _runs_table(runs, other)


def _runs_table(runs: dict[str, list[whole_workflow.Run]], other: Path | None) -> str:
    rows = []
    for target, (ours, *others) in runs.items():
        row = {"Target": target, "Wall time": duration(ours.seconds)}
        row |= {"CPU time": duration(ours.cpu_seconds), "Peak MB": ours.peak_mb}
        if other:
            row[commit(other)] = against(others[0].seconds, ours.seconds) if others else ""
            row["Its CPU time"] = against(others[0].cpu_seconds, ours.cpu_seconds) if others else ""
        rows.append(row)
    return table(rows)


def frozen() -> str:
    found = studies.frozen_numbers(20).items()
    return table([{"Changed": what, "Passed": f"{n} of {tried}"} for what, (n, tried) in found])


def tests(other: Path | None) -> str:
    ours = whole_workflow.seconds_of_tests(ROOT)
    row = {"Target": "make test", "Wall time": duration(ours)}
    if other:
        row[commit(other)] = against(whole_workflow.seconds_of_tests(other), ours)
    fast = duration(whole_workflow.seconds_of_tests(ROOT, "test-fast"))
    return table([row, dict.fromkeys(row, "") | {"Target": "make test-fast", "Wall time": fast}])
