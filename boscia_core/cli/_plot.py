"""The picture of a solve. matplotlib is optional, and is imported only here."""

import io
import math
from pathlib import Path
from typing import Any

from boscia_core._errors import InputError
from boscia_core.cli._report import Report

_FORMATS = (".png", ".svg", ".pdf", ".eps", ".jpg", ".jpeg")
_OUTLIER = 10  # an early value this many times farther from the last than is usual leaves the picture


def check_plot(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: the name of a plot must end in one of {', '.join(_FORMATS)}")
    _new_figure()


def render_plot(report: Report, path: Path) -> bytes:
    figure, buffer = _new_figure(), io.BytesIO()
    if report.draw:
        report.draw(figure)
    else:
        _draw_progress(figure.add_subplot(), report)
    figure.savefig(buffer, format=path.suffix[1:].lower(), dpi=150)
    return buffer.getvalue()


def _new_figure() -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("--plot needs matplotlib: pip install matplotlib, or boscia-core's extra `plot`") from None
    return Figure(figsize=(7, 4.2), layout="constrained")


def _draw_progress(axes: Any, report: Report) -> None:
    result = report.result
    moments = [(moment.seconds, moment.fun, moment.lower_bound) for moment in result.trajectory]
    seconds, incumbents, bounds = zip(*moments, (result.seconds, result.fun, result.lower_bound), strict=True)
    shown: list[float] = []
    for label, values, style in (
        ("incumbent", incumbents, "C1o-"),
        ("upper bound" if report.maximize else "lower bound", bounds, "C0o--"),
    ):
        if known := [(at, report.own_sense(v)) for at, v in zip(seconds, values, strict=True) if math.isfinite(v)]:
            times, heights = zip(*known, strict=True)
            label = f"{label}, {heights[-1]:.7g}" if math.isfinite(values[-1]) else label
            axes.step(times, heights, style, where="post", markevery=[-1], markersize=4, label=label)
            shown += [*dict.fromkeys(heights), heights[-1]]
    outcome = f"{str(result.status).replace('_', ' ')} after {result.nodes:,} node{'' if result.nodes == 1 else 's'}"
    axes.set_title(f"{report.title}: {outcome}" if report.title else outcome, parse_math=False)
    axes.set(xlabel="seconds", ylabel="objective")
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.3)
    if shown:
        axes.legend()
        _hide_outliers(axes, shown, [report.own_sense(v) for v in (result.fun, result.lower_bound) if math.isfinite(v)])
    else:
        axes.set_axis_off()
        axes.text(0.5, 0.5, "no solution and no finite bound", ha="center", transform=axes.transAxes)


def _hide_outliers(axes: Any, values: list[float], last: list[float]) -> None:
    """The first bound or solution can be so poor that it would flatten all the rest."""
    if not last:
        return
    distances = sorted(distance for value in values if (distance := max(min(last) - value, value - max(last))) > 0)
    reach = _OUTLIER * max(distances[len(distances) // 2], max(last) - min(last)) if distances else math.inf
    if distances and distances[-1] > reach:
        low, high = max(min(values), min(last) - reach), min(max(values), max(last) + reach)
        axes.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
