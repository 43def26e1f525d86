"""Reading `.nl` files, and the protocol's options and `.sol` file."""

import csv
import gzip
import json
import math
import os
import struct
from pathlib import Path

import pytest

import boscia_core as boscia
from boscia_core.cli import main
from boscia_core.testing import Subject, check_reader

# min (d - 2.6)^2 + exp(y) + 3 z, with d = n + 2 y; n + y >= 2.2; z = 0 ==> n <= 1. The variables are y, n and z.
HEADER = "3 1 1 0\n 3 1 1 0 0 1\n 0 1\n 0 0\n 0 2 0\n 0 0 {order} 1\n 1 0 0 0 1\n 2 3\n 0 0\n 0 0 1 0 0\n"
BODY = [
    ("V", 3, 2, 0), ("", 0, 2.0), ("", 1, 1.0), ("n", 0.0),
    ("C", 0), ("n", 0.0),
    ("L", 0), ("o", 72), ("o", 24), ("v", 2), ("n", 0.0), ("o", 23), ("v", 1), ("l", 1), ("n", 1.0),
    ("O", 0, 0), ("o", 0), ("o", 5), ("o", 1), ("v", 3), ("n", 2.6), ("n", 2.0), ("o", 44), ("v", 0),
    ("x", 1), ("", 1, 2.0),
    ("r",), ("2", 2.2),
    ("b",), ("3",), ("0", 0.0, 9.0), ("0", 0.0, 1.0),
    ("k", 2), ("", 1), ("", 2),
    ("J", 0, 2), ("", 0, 1.0), ("", 1, 1.0),
    ("G", 0, 3), ("", 0, 0.0), ("", 1, 0.0), ("", 2, 3.0),
]  # fmt: skip
TEXT = (
    "g" + HEADER.format(order=0) + "".join(f"{key}{' '.join(map(str, fields))}\n" for key, *fields in BODY)
).encode()


def binary(order):
    def packed(field):
        return struct.pack("<>"[order - 1] + ("d" if isinstance(field, float) else "i"), field)

    body = b"".join(key.encode() + b"".join(map(packed, fields)) for key, *fields in BODY)
    return ("b" + HEADER.format(order=order)).encode() + body


def enumerated():
    return min(
        (n + 2 * y - 2.6) ** 2 + math.exp(y) + 3 * (n > 1)
        for n in range(10)
        for y in (2.2 - n + step / 2000 for step in range(12000))
    )


def of_objective(lines, bounds="0 0.5 3"):
    """One integer variable, which is nonlinear."""
    header = "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 1\n0 0\n0 0\n0 0 0 0 0\n"
    return f"{header}O0 0\n{lines.replace(' ', chr(10))}\nb\n{bounds}\n".encode()


@pytest.fixture
def written(tmp_path):
    def write(content, name="model.nl"):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return write


def answer(path, capsys, *options):
    assert main(["solve", str(path), "--json", "--quiet", "--rel-gap=1e-7", *options]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (TEXT, "model.nl"),
        (binary(1), "model.nl"),
        (binary(2), "model.nl"),
        (gzip.compress(binary(1)), "model.nl.gz"),
        (b"\xef\xbb\xbf" + TEXT.replace(b"\n", b"\t# a comment\r\n"), "model.NL"),
    ],
    ids=["text", "little-endian", "big-endian", "gzip", "from an editor"],
)
def test_each_encoding(content, name, written, capsys):
    written(b"y\nn['a b']\nz\n", "model.col")
    found = answer(written(content, name), capsys)
    assert (found["status"], found["fun"]) == ("optimal", pytest.approx(enumerated(), abs=1e-5))
    assert list(found["x"]) == ["y", "n['a b']", "z"]


@pytest.mark.parametrize("content", [TEXT, binary(1)], ids=["text", "binary"])
def test_no_part_of_a_file_passes_as_a_model(content, written):
    for length in range(len(content)):
        with pytest.raises(boscia.InputError, match=r"model\.nl"):
            boscia.read_model(written(content[:length]))


@pytest.mark.parametrize("content", [TEXT, binary(1)], ids=["text", "binary"])
@pytest.mark.filterwarnings("ignore")
def test_a_damaged_byte_gives_a_model_or_a_message(content, written):
    refused = 0
    for place in range(len(content)):
        for byte in (b"9", b"-", b"\xff"):
            try:
                boscia.read_model(written(content[:place] + byte + content[place + 1 :]))
            except boscia.InputError:
                refused += 1
    assert refused > len(content)


def test_conformance(written):
    check_reader(Subject("nl", samples=[written(TEXT)]))


def test_deep_nesting_needs_no_recursion(written):
    assert boscia.read_model(written(of_objective("o16 " * 50_000 + "o44 v0"))).objective([1]) == pytest.approx(math.e)
    with pytest.raises(boscia.InputError, match="limit of 100,000"):
        boscia.read_model(written(of_objective("o16 " * 100_001 + "v0")))


@pytest.mark.parametrize(
    ("lines", "named"),
    [("o41 v0", "line 12: the objective uses sin"), ("o15 v0", "abs"), ("o3 v0 n0", "no finite value"), ("v7", "is 7")],
)
def test_what_is_out_of_scope_is_named(lines, named, written):
    with pytest.raises(boscia.InputError, match=named):
        boscia.read_model(written(of_objective(lines)))


def test_a_proof_needs_the_rules_or_the_users_word(written, capsys):
    path = written(of_objective("o1 o2 v0 o44 v0 o2 n20 v0"))  # x exp(x) - 20 x
    found = answer(path, capsys)
    assert (found["status"], found["lower_bound"], "assume_convex" in found["message"]) == ("unproved", None, True)
    found = answer(path, capsys, "--set=assume_convex=true")
    assert (found["status"], found["fun"]) == ("optimal", pytest.approx(2 * math.exp(2) - 40))


def test_the_protocol(written, monkeypatch, capsys):
    stub = written(TEXT).with_suffix("")

    def solution(*words):
        status = main([str(stub), "-AMPL", *words])
        message, _, *lines = stub.with_suffix(".sol").read_text().splitlines()
        return status, message, lines

    status, message, lines = solution("wantsol=1", "mipgap", "1e-8")
    assert (status, capsys.readouterr().out) == (0, message + "\n")
    assert lines[:9] + lines[10:] == ["Options", "3", "1", "1", "0", "1", "0", "3", "3", "9.0", "1.0", "objno 0 0"]
    monkeypatch.setenv("boscia_options", "time_limit = 0")
    assert solution()[2][-2:] == ["0", "objno 0 470"]
    assert solution("time_limit=60")[2][-1] == "objno 0 0"
    status, message, lines = solution("speed=11")
    assert (status, "unknown setting 'speed'" in message, lines[-1]) == (2, True, "objno 0 500")


DATA = Path(os.environ.get("BOSCIA_DATA", "absent"), "nl")
PUBLISHED = list(csv.reader((DATA / "index.csv").read_text().splitlines()))[1:] if DATA.is_dir() else []


@pytest.mark.parametrize(("name", "optimum"), [row for row in PUBLISHED if row[0] != "stockcycle"])
def test_published_optima(name, optimum, capsys):
    if optimum.startswith("refused"):
        assert main(["solve", str(DATA / f"{name}.nl")]) == 2
    elif optimum == "not convex":
        assert answer(DATA / f"{name}.nl", capsys)["status"] == "unproved"
    else:
        found = answer(DATA / f"{name}.nl", capsys, "--rel-gap=1e-6")
        assert (found["status"], found["fun"]) == ("optimal", pytest.approx(float(optimum), rel=3e-6))
