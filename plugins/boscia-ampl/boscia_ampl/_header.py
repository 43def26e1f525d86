"""The ten lines of text at the top of an `.nl` file."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from boscia_ampl._source import Binary, Source, Text
from boscia_core.compiled import Flags
from boscia_core.files import decode_text, read_bytes, unzipped

MAX_BYTES = 256 * 2**20
_LENGTHS = (3, 2, 2, 3, 2, 5, 2, 2, 5)  # the least numbers on the lines 2 to 10
_BIG_ENDIAN = 2


class Header(NamedTuple):
    options: list[str]  # a `.sol` file repeats them
    variables: int
    rows: int
    objectives: int
    logical_rows: int
    defined_variables: int
    row_entries: int
    objective_entries: int
    integrality: Flags
    is_binary: Flags


def open_nl(path: Path) -> tuple[Header, Source]:
    data = unzipped(read_bytes(path, MAX_BYTES), path, MAX_BYTES)
    if not data.startswith(b"b") and (not data.startswith(b"g") or data[1:2] == b"\0" or b"\n" not in data):
        data = decode_text(data, path).encode()
    text = Text(path, data)
    if (kind := text.letter()) not in "gb":
        raise text.error("this is not an .nl file, which starts with g or b")
    options = [text.word() for _ in range(text.remaining())]
    lines = []
    for length in _LENGTHS:
        text.record()
        # Each thing that the header counts takes a byte of the file at least.
        numbers = [text.integer() for _ in range(max(length, text.remaining()))]
        if min(numbers) < 0 or max(numbers) > max(len(data), 1000):
            raise text.error("this line of the header counts more than the file holds, so it may be truncated")
        lines.append([*numbers, 0, 0, 0, 0])
    sizes, nonlinear_rows, networks, nonlinear, functions, discrete, entries, _, defined = lines
    if nonlinear_rows[2]:
        raise text.error("complementarity constraints are not supported")
    if any(networks) or functions[0]:
        raise text.error("network constraints are not supported")
    if not sizes[0]:
        raise text.error("the model has no variables")
    integrality, is_binary = _integrality(text, sizes[0], nonlinear, discrete)
    counts = *sizes[:3], sizes[5], sum(defined), *entries[:2]
    header = Header._make([options, *counts, integrality, is_binary])
    if kind == "g":
        return header, text
    return header, Binary(path, data, text.position, is_big_endian=functions[2] == _BIG_ENDIAN)


def _integrality(text: Text, size: int, nonlinear: list[int], discrete: list[int]) -> tuple[Flags, Flags]:
    """The variables come in groups, and each ends with its integer ones.

    The groups are: nonlinear in rows and objectives, only in rows, only in objectives; and linear.
    """
    in_rows, in_objectives, in_both = nonlinear[:3]
    binaries, integers = discrete[:2]
    ends = [0, in_both, in_rows, max(in_rows, in_objectives), size]
    integrality, is_binary = np.zeros((2, size), bool)
    for start, end, count in zip(ends, ends[1:], [*discrete[2:5], binaries + integers], strict=False):
        if not start + count <= end <= size:
            raise text.error("the header's counts of variables do not add up")
        integrality[end - count : end] = True
    is_binary[size - integers - binaries : size - integers] = True
    return integrality, is_binary
