"""The shell, with a command of its own, so that no plugin is needed."""

import csv
import json
import math
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import boscia_core as boscia
from boscia_core import Progress, Result, Status
from boscia_core._registry import Registry
from boscia_core.cli import Report, SolvingCommand, _plot as plot, csv_text, main, table_text

SOLVED = Result(
    np.array([1.0]),
    fun=-10.0,
    lower_bound=-11.0,
    status=Status.NODE_LIMIT,
    message="Enough.",
    nodes=3,
    seconds=0.5,
    trajectory=(Progress(0.1, 1, 2, -20.0, math.inf), Progress(0.2, 2, 2, -12.0, -9.0)),
)
INFEASIBLE = Result(None, math.inf, math.inf, Status.INFEASIBLE, "No point.")


def entry_point(distribution, load):
    return SimpleNamespace(name=distribution, value=distribution, dist=SimpleNamespace(name=distribution), load=load)


def install(monkeypatch, *points):
    for module in ("cli._shell", "cli._plugins", "_api"):
        monkeypatch.setattr(f"boscia_core.{module}.installed", lambda: Registry(points))


@pytest.fixture
def demo(monkeypatch, tmp_path):
    """`boscia demo [INPUT]` reports `demo.outcome`, or raises it. It runs in an empty folder."""
    state = SimpleNamespace(outcome=SOLVED, maximize=False, settings=None)

    class Demo(SolvingCommand):
        summary = "show a result"

        def add_arguments(self, parser):
            parser.add_argument("input", type=Path, nargs="?")
            super().add_arguments(parser)

        def solve(self, arguments, settings):
            state.settings = settings
            if isinstance(state.outcome, BaseException):
                raise state.outcome
            x = state.outcome.x
            texts = {"title": "a $title", "details": "details", "output": None if x is None else "new"}
            return Report(state.outcome, maximize=state.maximize, fields={"x": x}, **texts)

    class Plugin:
        @boscia.hookimpl
        def boscia_command(self):
            return {"demo": Demo, "absent": boscia.Lazy("no_such_module:Command", summary="never loads")}

    install(monkeypatch, entry_point("boscia-demo", Plugin))
    monkeypatch.chdir(tmp_path)
    return state


def test_help_and_version_load_no_heavy_library():
    script = """
import sys
from boscia_core.cli import main
assert main(["--help"]) == main(["--version"]) == main(["plugins"]) == 0
assert not {"numpy", "numba", "scipy", "matplotlib"} & set(sys.modules)
"""
    output = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60)
    assert f"boscia {boscia.__version__}\n" in output
    assert "list the installed components" in output


def test_plugins_are_listed_with_their_packages(demo, capsys):
    assert main(["plugins"]) == 0
    assert "command: boscia-demo absent, demo" in " ".join(capsys.readouterr().out.split())
    assert main(["plugins", "--check"]) == 0
    assert "command absent: plugin boscia-demo failed to load: ModuleNotFoundError" in capsys.readouterr().out


@pytest.mark.filterwarnings("default::boscia_core.BosciaWarning")
def test_a_broken_plugin_is_named(monkeypatch, capsys):
    install(monkeypatch, entry_point("boscia-mip-highs", lambda: 1 / 0))
    assert main(["plugins"]) == 0
    assert "plugin boscia-mip-highs failed to load: ZeroDivisionError" in capsys.readouterr().out
    assert main(["solve", "a.lp"]) == 2
    assert "Plugin boscia-mip-highs failed to load: ZeroDivisionError" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "show a result"),
        ("solve a.lp", "needs the package boscia-mip-highs"),
        ("dmeo", "Did you mean 'demo'?"),
        ("absent", "failed to load"),
        ("demo --rel-gap much", "such as 0.001 or 0.1%"),
        ("demo --time 5", "unrecognized arguments: --time. See `boscia demo --help`"),
        ("design a.csv", "needs the package boscia-oed"),
        ("demo --set heuristics.probability=1", "heuristics does not name one component"),
        ("demo --set VARIANT.x=1", "Did you mean 'variant'?"),
        ("demo --output a.XLSX", ".xlsx is not written"),
        ("demo --time-limit nan", "time_limit must be a number"),
        ("demo --set seed", "KEY=VALUE"),
        ("demo --set rel_gab=1", "Did you mean 'rel_gap'?"),
        ("demo --set lmo={name=", "not a TOML value"),
        ("demo --settings none.toml", "none.toml: cannot be read"),
        ("demo --output nowhere/x.csv", "the folder nowhere does not exist"),
        ("demo --output .", "is a folder"),
        ("demo model.lp --output ./model.lp", "already uses that file"),
        ("demo --output a.png --plot a.png", "already uses that file"),
        ("demo --plot a.doc", "must end in one of .png"),
    ],
)
def test_bad_input_is_refused_before_the_solve(demo, capsys, arguments, message):
    assert main(arguments.split()) == 2
    out, err = capsys.readouterr()
    assert (out, demo.settings) == ("", None)
    assert message in err


def test_settings_overrule_in_order(demo):
    Path("s.toml").write_text("rel_gap = 0.5\nseed = 1\ntime_limit = 9\nline_search = 'adaptive'", encoding="utf-16")
    assignments = ["seed=2", "rel_gap=.25", "line_search.tol=1e-8", "heuristics=a,b-c", "lazy=False", "lmo={name='x'}"]
    main(["demo", "--rel-gap", "0", "--settings", "s.toml", *(f"--set={each}" for each in assignments)])
    assert demo.settings == {
        "verbose": True,
        "rel_gap": 0,
        "seed": 2,
        "time_limit": 9,
        "line_search": {"name": "adaptive", "tol": 1e-8},
        "heuristics": ["a", "b-c"],
        "lazy": False,
        "lmo": {"name": "x"},
    }
    main(["demo", "--quiet"])
    assert demo.settings == {"verbose": False}


def test_percentages_and_the_word_none(demo):
    Path("s.toml").write_text("time_limit = 9")
    main(
        [
            "demo",
            "-q",
            "--settings=s.toml",
            "--rel-gap=5%",
            "--set=time_limit=none",
            "--set=heuristics=None",
            "--workers=2",
        ]
    )
    assert demo.settings == {"verbose": False, "time_limit": None, "heuristics": [], "rel_gap": 0.05, "workers": 2}


@pytest.mark.filterwarnings("default::boscia_core.BosciaWarning")
def test_a_gap_that_looks_like_a_percentage_gets_a_warning(demo, capsys):
    assert main(["demo", "--rel-gap", "5"]) == 0
    assert "--rel-gap 5 counts as 100%; write 5%" in capsys.readouterr().err


def test_a_long_table_is_aligned_and_cut_short():
    lines = table_text(["name", "x"], [("a", 0.5), ("a longer", 10)] * 30).splitlines()
    assert lines[:3] == ["name        x", "a         0.5", "a longer   10"]
    assert lines[51:] == ["... and 10 more; --output or --json gives them all."]


def test_a_maximisation_is_shown_in_its_own_sense(demo, capsys):
    demo.maximize = True
    assert main(["demo", "--json", "--output", "a.json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer == json.loads(Path("a.json").read_text())
    assert answer == answer | {"status": "node_limit", "fun": 10, "lower_bound": 11, "gap": 0.1, "nodes": 3, "x": [1]}
    main(["demo"])
    assert "objective 10 upper bound 11 gap 10% nodes 3 seconds 0.50 details" in " ".join(
        capsys.readouterr().out.split()
    )


def test_json_has_null_for_what_is_infinite(demo, capsys):
    demo.outcome = INFEASIBLE
    assert main(["demo", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert [answer[key] for key in ("fun", "lower_bound", "gap", "x")] == [None] * 4


@pytest.mark.parametrize(
    ("outcome", "status", "files"),
    [
        (SOLVED, 0, {"a.csv": "new"}),
        (INFEASIBLE, 0, {"a.csv": "old"}),
        (boscia.InputError("bad"), 2, {"a.csv": "old"}),
        (boscia.ComponentError("broken"), 1, {"a.csv": "old"}),
        (KeyboardInterrupt(), 130, {"a.csv": "old"}),
        (replace(SOLVED, status=Status.INTERRUPTED), 130, {"a.csv": "old", "a.interrupted.csv": "new"}),
    ],
)
def test_only_a_finished_run_replaces_a_file(demo, outcome, status, files):
    demo.outcome = outcome
    Path("a.csv").write_text("old")
    assert main(["demo", "--output", "a.csv"]) == status
    assert {path.name: path.read_text() for path in Path().iterdir()} == files


@pytest.mark.parametrize(
    ("place", "status", "content"),
    [("boscia_core.cli._command._check_targets", 143, "old"), ("os.fsync", 0, "new")],
    ids=["before the solve", "while writing"],
)
def test_sigterm_outside_the_search(demo, monkeypatch, request, place, status, content):
    previous = signal.signal(signal.SIGTERM, signal.SIG_DFL)
    request.addfinalizer(lambda: signal.signal(signal.SIGTERM, previous))
    Path("a.csv").write_text("old")
    monkeypatch.setattr(place, lambda _: signal.raise_signal(signal.SIGTERM))
    assert main(["demo", "--output", "a.csv"]) == status
    assert [path.read_text() for path in Path().iterdir()] == [content]
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


def test_running_out_of_memory_is_one_message(demo, capsys):
    demo.outcome = MemoryError()
    assert main(["demo"]) == 1
    assert capsys.readouterr() == (
        "",
        "boscia: error: out of memory; the problem needs more than this process may use\n",
    )


def test_a_full_disk_leaves_the_old_file_and_the_answer(demo, monkeypatch, capsys):
    def fail(_):
        raise OSError(28, "No space left on device")

    Path("a.csv").write_text("old")
    monkeypatch.setattr("os.fsync", fail)
    assert main(["demo", "--output", "a.csv"]) == 2
    assert [path.read_text() for path in Path().iterdir()] == ["old"]
    assert "node_limit" in capsys.readouterr().out


def test_names_stay_text_in_a_spreadsheet():
    risky, plain = ["=1+1", "@x", "-y", "+z", "007", "1e5", "1-2"], ["x[1,2]", 'a"b', "12", "é"]
    text = csv_text([[*risky, *plain, -1.5]])
    assert next(csv.reader([text.encode().decode("utf-8-sig")])) == [f"'{name}" for name in risky] + plain + ["-1.5"]


def test_a_plot_without_matplotlib_is_refused_before_the_solve(demo, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert (main(["demo", "--plot", "a.png"]), demo.settings) == (2, None)
    assert "needs matplotlib" in capsys.readouterr().err


def test_the_plot_shows_the_trajectory_in_the_models_sense(demo, monkeypatch):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    demo.outcome = INFEASIBLE
    assert main(["demo", "--plot", "empty.SVG"]) == 0
    demo.outcome, demo.maximize = SOLVED, True
    monkeypatch.setattr(plot, "_new_figure", lambda: figure)
    assert main(["demo", "--plot", "a.png"]) == 0
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert {line.get_label(): line.get_xydata().tolist() for line in figure.axes[0].lines} == {
        "incumbent, 10": [[0.2, 9], [0.5, 10]],
        "upper bound, 11": [[0.1, 20], [0.2, 12], [0.5, 11]],
    }
