"""CODA, as JAGS and BUGS write it: one variable after another, and an index of their rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tdprecision.common.arrays import FloatArray, IntArray
from tdprecision.inputs.choice import real_columns
from tdprecision.inputs.formats._file import File, Format
from tdprecision.inputs.options import Selector
from tdprecision.inputs.table import Column, Table
from tdprecision.inputs.text.cells import clean, shown
from tdprecision.inputs.text.coded import Codebook
from tdprecision.inputs.text.columns import likely_columns, select
from tdprecision.inputs.text.source import PathLike, blocks, open_source, problem
from tdprecision.inputs.text.tokeniser import SPACES, tokenise
from tdprecision.inputs.text.values import as_numbers
from tdprecision.messages import Message

_CHAIN_FILE = re.compile(r"(.*?)(?:chain)?_?[0-9]*\.(txt|out)(?:\.gz|\.bz2|\.xz)?", re.IGNORECASE)
_INDEX_FILE = re.compile(r".*(index\.txt|\.ind)(\.gz)?", re.IGNORECASE)
_CHAIN_LINE = rb"[0-9]+[ \t]+\S+[ \t\r]*\n"
_INDEX_LINE = re.compile(r"\s*(\S.*?)\s+([0-9]{1,15})\s+([0-9]{1,15})\s*")


@dataclass(frozen=True)
class Variable:
    """A variable has the rows from `start` up to, but without, `stop`, counted from 0."""

    name: str
    start: int
    stop: int


@dataclass(frozen=True)
class Index:
    file: str
    variables: list[Variable]


def recognises(file: File) -> bool:
    return _is_index(file) or _index_of(file) is not None


def read(file: File) -> list[Table]:
    if _is_index(file):
        if all(map(_read_index, file.given)):
            raise file.problem("this is a CODA index; name the chain files")
        return []
    index = _index_of(file)
    assert index is not None
    return [_read_chain(file, index)]


def _is_index(file: File) -> bool:
    return file.source.path is not None and _read_index(file.source.path) is not None


def _read_index(path: PathLike) -> Index | None:
    """The index in a file, or None if neither its name nor its lines are those of one."""
    if not _INDEX_FILE.fullmatch(Path(path).name) or not Path(path).is_file():
        return None
    variables = []
    with open_source(path) as source:
        for block in blocks(source):
            for line in filter(bytes.strip, block.data.split(b"\n")):
                if len(line) > 1000 or not (entry := _INDEX_LINE.fullmatch(source.decode(line))):
                    return None
                variables.append(Variable(clean(entry[1]), int(entry[2]) - 1, int(entry[3])))
    ordered = sorted(variables, key=lambda variable: variable.start)
    stops = [0, *(variable.stop for variable in ordered)]
    tiled = all(v.start == stop < v.stop for v, stop in zip(ordered, stops, strict=False))
    return Index(source.name, variables) if variables and tiled else None


def _index_of(file: File) -> Index | None:
    """The index of a chain file: the one beside it under the usual name, or else the one named.

    The usual name is CODAindex.txt for CODAchain1.txt, with any stem in place of CODA, or jags.ind
    for jags.out. An index that is named among the files must end in index.txt or .ind.
    """
    source, named = file.source, list(filter(None, map(_read_index, file.given)))
    if source.path is not None and (match := _CHAIN_FILE.fullmatch(Path(source.path).name)):
        stem = match[1]
        for name in (f"{stem}index.txt", f"{stem}Index.txt", f"{stem}.ind", f"{stem}index.txt.gz"):
            index = _read_index(Path(source.path).with_name(name))
            if index:
                return index
        if not named and stem.lower() == "coda" and re.match(_CHAIN_LINE, source.start):
            text = f"this looks like CODA, but no valid {stem}index.txt lies beside it"
            raise file.problem(text)
    return named[0] if named else None


def _read_chain(file: File, index: Index) -> Table:
    source, options = file.source, file.options
    real = real_columns(index.file, [variable.name for variable in index.variables], options)
    variables = _choose(index, [real[-1][1] + 1] if options.only_averages else options.model)
    width = len(variables)
    variables += [index.variables[position] for _, position in real]
    further = [role for role, _ in real]
    if options.weights is not None:
        variables += _choose(index, [options.weights])[:1]
        further.append("weight")
    book = Codebook()
    values: list[list[IntArray]] = [[] for _ in variables]
    iterations: list[list[FloatArray]] = [[np.empty(0)] for _ in variables]
    lines, rows = [], 0
    for block in file.blocks:
        tokens = tokenise(block, SPACES)
        odd = np.flatnonzero(tokens.widths != 2)
        if len(odd):
            text = f"expected an iteration and a value, as {index.file} makes this a CODA file"
            raise problem(source.name, int(tokens.lines[odd[0]]), text)
        for variable, codes, counts in zip(variables, values, iterations, strict=True):
            if variable.start < rows + len(tokens) and variable.stop > rows:
                part = slice(max(variable.start - rows, 0), variable.stop - rows)
                codes.append(book.recode(*tokens.column(1, part)))
                plain = tokens.plain_integers(0, part)
                counts.append(as_numbers(tokens.texts(0)[part]) if plain is None else plain)
                if codes is values[0]:
                    lines.append(tokens.lines[part])
        rows += len(tokens)

    expected = max(variable.stop for variable in index.variables)
    if rows != expected:
        text = f"{rows:,} rows, but {index.file} describes {expected:,}. Are they from one run?"
        raise file.problem(text)
    first, *others = (np.concatenate(counts) for counts in iterations)
    line_numbers = np.concatenate(lines)
    back = np.flatnonzero(~(first[1:] > first[:-1]))
    if len(back):
        text = f"the iterations do not count upwards. Is {index.file} from the same run?"
        raise problem(source.name, int(line_numbers[back[0] + 1]), text)
    for variable, counts_of_other in zip(variables[1:], others, strict=True):
        if not np.array_equal(first, counts_of_other):
            names = f"{shown(variables[0].name)} and {shown(variable.name)}"
            raise file.problem(f"{names} were not saved at the same iterations")
    columns = [np.concatenate(codes) for codes in values]
    cells = [source.decode(cell) for cell in book.code_of]
    roles = [Column("iteration", first, "count", is_stated=True)]
    texts = np.array(cells if further else [])
    for variable, own, role in zip(variables[width:], columns[width:], further, strict=True):
        roles.append(Column(variable.name, texts[own], role, True))
    return Table(
        source.name,
        np.column_stack(columns[:width]),
        [variable.name for variable in variables[:width]],
        cells,
        roles,
        lines=line_numbers,
        unit="line",
        line_offsets=[variable.start - variables[0].start for variable in variables[:width]],
    )


def _choose(index: Index, model: Sequence[Selector]) -> list[Variable]:
    names = [variable.name for variable in index.variables]
    if not model and len(names) > 1:
        text = Message("choose_model", advice=likely_columns(names))
        raise problem(index.file, None, f"{len(names)} variables; " + text)
    return [index.variables[position] for position in select(index.file, names, model or [1])]


FORMAT = Format("CODA", read, recognises=recognises)
