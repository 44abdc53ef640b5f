"""Output files, which appear whole or not at all."""

import os
import uuid
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path

from tdprecision.command.formats import CSV_START, FIGURE_SUFFIXES


def check_targets(options: Namespace) -> None:
    """Refuse at once what could only fail, or do harm, after the work is done."""
    if options.plot is not None and Path(options.plot).suffix.lower() not in FIGURE_SUFFIXES:
        raise ValueError(f"{options.plot}: --plot takes a name ending in .png, .pdf or .svg")
    names = [name for name in (options.csv, options.plot) if name not in (None, "-")]
    taken = {os.path.realpath(name) for name in options.files}
    for name in names:
        target = Path(os.path.realpath(name))
        if str(target) in taken:
            raise ValueError(f"{name}: already an input or an output of this command")
        if target.is_dir():
            raise ValueError(f"{name}: a folder, where the name of a file was expected")
        if not (target.parent.is_dir() or os.path.exists(name)):
            raise ValueError(f"{name}: its folder does not exist")
        taken.add(str(target))
    # In `tdprecision --csv run1.csv run2.csv`, the first chain would be lost.
    if options.csv in names and os.path.isfile(options.csv):
        with open(options.csv, "rb") as file:
            start = file.read(2**16).decode("utf-8-sig", "replace")
        if (start.count("\n") > 3 or len(start) > 1000) and not start.startswith(CSV_START):
            raise ValueError(f"{options.csv}: holds other data, which --csv would replace")


def write_all(contents: Mapping[str, bytes]) -> None:
    """Write every file under a temporary name, and only then give each its own."""
    staged: dict[str, Path] = {}
    try:
        for name, content in contents.items():
            if os.path.exists(name) and not os.path.isfile(name):
                Path(name).write_bytes(content)  # A pipe or a device must not be replaced.
                continue
            staged[name] = Path(os.path.realpath(name)).with_name(f".{uuid.uuid4().hex}.tmp")
            staged[name].write_bytes(content)
        for name, temporary in staged.items():
            temporary.replace(os.path.realpath(name))
    except OSError as error:
        raise ValueError(f"{name}: cannot be written: {str(error.strerror).lower()}") from error
    finally:
        for temporary in staged.values():
            if os.path.exists(temporary):
                temporary.unlink()
