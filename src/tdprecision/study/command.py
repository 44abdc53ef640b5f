"""`tdprecision-study`: a thin front to the Snakemake workflow, for a config in any folder.

Snakemake's own parser reads the flags and the profiles, and only then are our defaults filled in.
So every spelling of a flag, and every key of a profile, means what it means to Snakemake.
"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import Any

from tdprecision.study import SNAKEFILE, project

_USAGE = """\
usage: tdprecision-study [--freeze] FILE.yaml [Snakemake's flags]

Runs the studies of FILE.yaml in the current folder, into results/ and figures/. If the file has
calibration_methods, the calibration study ranks those too.

  --freeze         Write each study's `expected` file, and do not check against it.

Snakemake's flags are passed on. The usual ones:
  --cores N          All by default.
  --dry-run          Only say what would run.
  --config seed=1    Change a top-level key.
  --configfile MORE  Lay another file over FILE.yaml.
  --profile slurm    Run the jobs on a Slurm cluster, by your profile of that name or else by ours.
"""
_SLURM = project.FOLDER / "workflow/profiles/slurm"
_JOB_SECONDS_IN_A_QUEUE = 600  # As in our profile, which a user's own or --config would replace.
_NAMES_OF_SLURM = ("slurm", "workflow/profiles/slurm")


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or words[0] in ("-h", "--help"):
        print(_USAGE, end="")
        return 0 if words else 2
    try:
        if find_spec("snakemake") is None:
            raise ValueError("the study needs its extra. Install the package again as '.[study]'.")
        parser, settings = snakemake_settings(words)
    except ValueError as error:
        print(f"tdprecision-study: error: {error}", file=sys.stderr)
        return 2
    from snakemake.cli import args_to_api
    from snakemake.exceptions import print_exception

    try:
        return 0 if args_to_api(settings, parser) else 1
    except Exception as error:  # As Snakemake's own command reports it.
        print_exception(error)
        return 1


def snakemake_settings(words: list[str]) -> tuple[ArgumentParser, Namespace]:
    """Snakemake's parser, and what it makes of the command's words once our defaults are added."""
    from snakemake.cli import parse_args, parse_config

    from tdprecision.study.config.yaml_files import merged, read_yaml

    file, *flags = [word for word in words if word != "--freeze"] or ["-"]
    if file.startswith("-"):
        raise ValueError("name the config file before Snakemake's flags.")
    first = Path(project.located(file))  # So that the examples run in any folder.
    ours = ["--configfile", str(first), "--snakefile", SNAKEFILE, "--rerun-incomplete"]
    parser, settings = parse_args([*ours, *_with_our_slurm_profile(flags)])

    # Snakemake heeds only the last --configfile, so ours must join the user's.
    others = (Path(project.located(str(path))) for path in settings.configfile)
    settings.configfile = [first, *(path for path in others if path != first)]
    config: dict[str, Any] = {}
    for layer in (*map(read_yaml, settings.configfile), parse_config(settings.config)):
        config = merged(config, layer)

    added = ["freeze=True"] * ("--freeze" in words)
    if "build" not in config:
        wanted = {"studies": "studies", "calibration": "calibration_methods"}
        parts = [part for part, key in wanted.items() if config.get(key)]
        if not parts:
            raise ValueError(f"{file} has neither studies nor calibration_methods.")
        added.append(f"build=[{','.join(parts)}]")
    is_local = settings.executor in (None, "local")
    if not is_local and "job_seconds" not in config:
        added.append(f"job_seconds={_JOB_SECONDS_IN_A_QUEUE}")
    settings.config = [*(settings.config or ()), *added]
    if is_local and settings.cores is None and settings.jobs is None:
        settings.cores = parser.parse_args(["--cores", "all"]).cores
    return parser, settings


def _with_our_slurm_profile(flags: list[str]) -> list[str]:
    """Only where Snakemake finds no profile of that name, since the user's holds their account."""
    from snakemake.cli import get_profile_dir

    words = [
        part for flag in flags for part in (flag.split("=", 1) if flag[:7] == "--profi" else [flag])
    ]
    for place, (flag, name) in enumerate(pairwise(words), 1):
        if flag.startswith("--profi") and name in _NAMES_OF_SLURM and not get_profile_dir(name):
            words[place] = str(_SLURM)
    return words
