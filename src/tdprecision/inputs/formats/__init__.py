"""One file a program or container. Each defines a `FORMAT`, and is found by lying here.

All are imported to read any file, so each imports its heavy libraries inside its functions. The
modules whose names start with an underscore hold what the formats share.

A format only makes a `Table`: chains, burn-in and labels need no code. A binary format gives its
first bytes as `signature`, opens `file.seekable` with its own library, and passes the arrays to
`tables_by_chain`, as `eryn.py` does.
"""

import pkgutil
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from importlib import import_module

from tdprecision.inputs.formats._file import File, Format
from tdprecision.inputs.formats._text import read_plain_table
from tdprecision.inputs.names import folded
from tdprecision.inputs.options import ReadOptions
from tdprecision.inputs.table import Table
from tdprecision.inputs.text.source import Input, distinct_files, open_source, path_of

_ANY_TABLE = Format("table", read_plain_table)
_HOT_FILE = re.compile(r"\.hot[-.][0-9]+(\.|$)")  # ExaBayes names all its heated chains' files so.


def tables_of_files(paths: Input | Iterable[Input], options: ReadOptions) -> list[Table]:
    """Read each file in the format that claims it, or else as a plain table."""
    inputs = distinct_files(paths)
    given = [path_of(each) for each in inputs]
    tables = []
    for each in inputs:
        with open_source(each, options.encoding) as source:
            file = File(source, given, options)
            format = next((known for known in _formats() if _claims(known, file)), _ANY_TABLE)
            found = format.read(file)
        for table in found if isinstance(found, list) else [found]:
            tables.append(finished(file, table, format.name))
    return tables


def finished(file: File, table: Table, format: str) -> Table:
    """A format's table, with what is the same for all: its name, its notes, and its checks."""
    options = file.options
    stated = {column.role for column in table.others if column.is_stated}
    if options.chain is not None and "chain" not in stated and folded(options.chain) != "chain":
        raise file.problem(f"a {format} file has no column of chains")
    if options.weights is not None and "weight" not in stated:
        raise file.problem(f"a {format} file has no column of weights")
    if (options.average and "average" not in stated) or (
        options.log_posterior is not None and "log_posterior" not in stated
    ):
        raise file.problem(f"this {format} file has no further columns of numbers")
    is_hot = table.is_hot or _HOT_FILE.search(file.name.rpartition("/")[2]) is not None
    return replace(table, format=table.format or format, notes=file.source.notes, is_hot=is_hot)


@cache
def _formats() -> list[Format]:
    """Containers come before text, and a program's use of a container before the container."""
    modules = [module.name for module in pkgutil.iter_modules(__path__)]
    found = [import_module(f"{__name__}.{name}").FORMAT for name in modules if name[0] != "_"]
    return sorted(found, key=lambda each: (each.signature is None, each.recognises is None))


def _claims(format: Format, file: File) -> bool:
    if format.signature is not None and not re.match(format.signature, file.source.start):
        return False
    return format.recognises is None or format.recognises(file)
