"""A file or standard input as blocks of whole lines, whatever its compression and encoding."""

import bz2
import codecs
import gzip
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any, BinaryIO

import numpy as np

from tdprecision.common.arrays import IntArray
from tdprecision.inputs.text.bitmaps import bitmap
from tdprecision.messages import Message, message_of

PathLike = str | os.PathLike[str]

MAX_LINE_BYTES = 2**24
BLOCK_BYTES = 2**21

_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_AS_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
R_SIGNATURE = rb"(RD[XAB][23]\n)?([XB]\n[\x00\x02\x03]\x00|A\r?\n[23]\r?\n[0-9]{6}\r?\n)"
# Chains are read from the files of R and NumPy, but counts, priors and trees only from text.
_OTHER_FORMATS = {
    R_SIGNATURE: (
        'an R file, where text is needed. In R, save a table with write.csv(x, "table.csv"), or '
        'trees with ape::write.tree(x, "sample.trees")'
    ),
    rb"\x93NUMPY": (
        'a NumPy file, where text is needed. Save a table with numpy.savetxt("table.txt", x)'
    ),
    rb"PK\x03\x04": "a zip archive or an Excel workbook; unpack it, or save the sheet as CSV",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    rb"CDF[\x01\x02\x05]": "a netCDF-3 file; save it as netCDF-4, as ArviZ does",
    rb"PAR1\x15": "a Parquet file; save the chain as CSV",
    # A zstd file may begin with a frame that is to be skipped, as those of pzstd do.
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": (
        "compressed with zstd, which is not read. Unpack it with zstd -dc FILE > NEW_FILE, or in R "
        'save it again with compress = "gzip"'
    ),
    rb"\x04\x22\x4d\x18": (
        "compressed with lz4, which is not read. Unpack it with lz4 -dc FILE > NEW_FILE"
    ),
    rb"\x5d\x00\x00..\xff{8}": (
        "compressed with lzma, which is not read. Unpack it with xz -dc FILE > NEW_FILE"
    ),
    rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07": "a 7z or RAR archive; unpack it",
    rb"(?s:.{257})ustar(\x0000|  \x00)": "a tar archive; unpack it with tar -xf FILE",
    # One layer has been taken off by now. saveRDS compresses, so x.rds.gz has two.
    b"|".join(_DECOMPRESSORS): "compressed twice; unpack it once, with gunzip, bunzip2 or unxz",
}


def problem(name: str, line: int | None, text: str) -> ValueError:
    """The error for bad input, with its place in front."""
    return ValueError((f"{name}: " if line is None else f"{name}, line {line}: ") + text)


@dataclass(frozen=True)
class Block:
    """Lines in an ASCII-compatible encoding, each ending in a line feed."""

    data: bytes
    first_line: int
    # The file's last line comes as a block of its own if the line feed had to be added.
    unfinished: bool = False

    @cached_property
    def line_feeds(self) -> IntArray:
        return bitmap(self.data, b"\n")


@dataclass(frozen=True, eq=False)
class Source:
    """An open input, which can be read once. `start` holds its first bytes, decompressed."""

    name: str
    path: str | None
    start: bytes
    chunks: Iterator[bytes]
    encoding: str | None = None
    notes: list[str] = field(default_factory=list)

    def note(self, text: str, line: int | None = None) -> None:
        """Record something that was assumed or left out."""
        message = message_of(problem(self.name, line, text))
        if message not in self.notes:
            self.notes.append(message)

    def decode(self, raw: bytes) -> str:
        try:
            return raw.decode()
        except UnicodeDecodeError:
            self.note(Message("not_utf8"))
            return decode(raw)


Input = PathLike | Source  # A pipe that was looked at must stay open.


def decode(raw: bytes) -> str:
    """Text for any bytes. Under a wrong code page, different names still stay different."""
    text = raw.decode(errors="surrogateescape")
    return text if text.isascii() else text.translate(_AS_WINDOWS_1252)


def path_of(given: Input) -> str:
    if isinstance(given, Source):
        return given.path or "-"
    if not isinstance(given, str | os.PathLike):
        raise TypeError(f"expected the path of a file, not {type(given).__name__}")
    return os.fspath(given)


def distinct_files(given: Input | Iterable[Input]) -> list[Input]:
    """A list of the inputs, once it is sure that there are some, and that none comes twice."""
    inputs = [given] if isinstance(given, str | os.PathLike | Source) else list(given)
    if not inputs:
        raise ValueError("no file was given")
    seen = set()
    for path in map(path_of, inputs):
        real = os.path.realpath(path)
        if real in seen:
            raise problem(path, None, "given twice, which would shrink the error bars")
        seen.add(real)
    return inputs


@contextmanager
def open_source(path: Input, encoding: str | None = None) -> Iterator[Source]:
    """Open a file, or standard input for "-". Pipes work: nothing is read twice.

    Without an `encoding`, text is UTF-8, UTF-16, UTF-32 or else Windows-1252.
    """
    if isinstance(path, Source):
        yield path
        return
    _check_encoding(encoding)
    location = None if path == "-" else path_of(path)
    name = "standard input" if location is None else location
    with ExitStack() as stack:
        with _explaining_failures(name):
            if location is None and sys.stdin is None:
                raise problem(name, None, "it is closed")
            stream: Any = (
                sys.stdin.buffer if location is None else stack.enter_context(open(location, "rb"))
            )
            start = stream.read(BLOCK_BYTES)
            for magic, decompress in _DECOMPRESSORS.items():
                if re.match(magic, start):
                    stream = stack.enter_context(decompress(_Rewound(start, stream)))
                    start = stream.read(BLOCK_BYTES)
                    break
        yield Source(name, location, start, chain([start], _chunks(stream, name)), encoding)


def blocks(source: Source) -> Iterator[Block]:
    """The text of a source, with Windows and old Mac line ends turned into line feeds."""
    for magic, what in _OTHER_FORMATS.items():
        if re.match(magic, source.start):
            raise problem(source.name, None, f"this is {what}")
    # Once glibc has freed a buffer this large, it reuses smaller ones, and does not ask the kernel
    # for fresh pages for each block. That saves a third of the time on a large file.
    np.empty(24 * 2**20, np.uint8)
    line, rest = 1, b""
    for chunk in _with_line_feeds(_transcoded(source)):
        nul = chunk.find(b"\0")
        if nul >= 0:
            line += chunk.count(b"\n", 0, nul)
            raise problem(source.name, line, "binary data where text was expected")
        end = chunk.rfind(b"\n") + 1
        if len(rest) + (chunk.find(b"\n") if end else len(chunk)) > MAX_LINE_BYTES:
            raise problem(source.name, line, f"longer than the limit of {MAX_LINE_BYTES:,} bytes")
        if not end:
            rest += chunk
            continue
        data, rest = rest + memoryview(chunk)[:end], chunk[end:]
        yield (block := Block(_without_boms(data), line))
        line += int(np.bitwise_count(block.line_feeds).sum())
    # DOS tools end a file with Ctrl-Z.
    rest = _without_boms(rest).removesuffix(b"\x1a")
    if rest:
        yield Block(rest + b"\n", line, unfinished=True)


@dataclass
class _Rewound:
    """A stream with the bytes already taken from it put back in front."""

    taken: bytes
    stream: BinaryIO

    def read(self, size: int) -> bytes:
        piece, self.taken = self.taken[:size], self.taken[size:]
        return piece + self.stream.read(size - len(piece))


@contextmanager
def _explaining_failures(name: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        reason = getattr(error, "strerror", None) or "the compressed data are cut short or damaged"
        raise problem(name, None, f"cannot be read: {reason.lower()}") from error


def _chunks(stream: BinaryIO, name: str) -> Iterator[bytes]:
    with _explaining_failures(name):
        while chunk := stream.read(BLOCK_BYTES):
            yield chunk


def _check_encoding(encoding: str | None) -> None:
    if encoding is not None:
        try:
            b"1\n".decode(encoding, "ignore")
        except (LookupError, UnicodeError):
            text = f"there is no encoding {encoding!r}. Usual ones are cp1251, shift_jis and gbk"
            raise ValueError(text) from None


def _wide_encoding(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = start[0:4096:2], start[1:4096:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) <= len(others) / 50:
            return encoding
    return None


def _transcoded(source: Source) -> Iterator[bytes]:
    encoding = source.encoding or _wide_encoding(source.start)
    if encoding is None:
        yield from source.chunks
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for chunk in source.chunks:
            yield decoder.decode(chunk).encode()
    except UnicodeError as error:
        raise problem(source.name, None, f"not valid {encoding.upper()} text") from error


def _with_line_feeds(chunks: Iterable[bytes]) -> Iterator[bytes]:
    held = b""
    for chunk in chunks:
        chunk, held = held + chunk, b""
        if b"\r" in chunk:
            # The line feed that belongs to a last carriage return may be in the next chunk.
            for ending in (b"\r\r", b"\r"):
                if chunk.endswith(ending):
                    chunk, held = chunk.removesuffix(ending), ending
                    break
            chunk = chunk.replace(b"\r\n", b"\n")
            if b"\r" in chunk:
                # Python's csv module writes two carriage returns on Windows, unless told not to.
                chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield chunk
    yield b"\n" * len(held)


def _without_boms(data: bytes) -> bytes:
    # Files that were joined have byte-order marks in the middle too.
    return data.replace(codecs.BOM_UTF8, b"") if b"\xef" in data else data
