"""The picture of a design, on a matplotlib Figure."""

from collections import Counter
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from boscia_core.compiled import Indices

_MOST_FACTORS = 4
_MOST_LABELLED = 40
_CHOSEN, _UNUSED = "tab:blue", "0.72"


def draw_design(figure: Any, factors: pd.DataFrame, counts: Indices, title: str) -> None:
    """`counts` has the runs of each row of `factors`."""
    columns = [column for _, column in factors.items() if column.nunique() > 1]
    figure.suptitle(title, parse_math=False)
    if len(columns) == 1:
        _draw_stems(figure.add_subplot(), columns[0], counts)
    elif 2 <= len(columns) <= _MOST_FACTORS:
        pairs = list(combinations(columns, 2))
        down, across = -(-len(pairs) // 3), min(len(pairs), 3)
        figure.set_size_inches(max(7, 3.4 * across), 4.2 if across == 1 else 0.5 + 3.1 * down)
        for at, (first, second) in enumerate(pairs, 1):
            _draw_plane(figure.add_subplot(down, across, at), first, second, counts)
        summed = ", summed over the other factors" if len(pairs) > 1 else ""
        figure.supxlabel(f"Circles give the runs{summed}; grey dots are candidates not chosen.", fontsize="small")
    else:
        axes = figure.add_subplot()
        _draw_stems(axes, pd.Series(factors.index, name="row of the file"), counts)
        axes.locator_params(axis="x", integer=True)


def _positions(axis: Any, column: pd.Series) -> list[float]:
    """Where the cells lie along an axis, which this labels."""
    axis.set_label_text(column.name, parse_math=False)
    if not any(isinstance(cell, str) for cell in column):
        if column.nunique() <= 5:
            axis.set_ticks(sorted(map(float, column.unique())))
        return [float(cell) for cell in column]
    codes, levels = pd.factorize(column.map(str))
    axis.set_ticks(range(len(levels)), list(levels), parse_math=False)
    return codes.tolist()


def _totals(points: Any, counts: Indices) -> tuple[Any, Indices]:
    """The distinct points, and the runs at each."""
    totals: Counter[Any] = Counter()
    for point, count in zip(points, counts.tolist(), strict=True):
        totals[point] += count
    return np.array(list(totals)), np.array(list(totals.values()))


def _draw_stems(axes: Any, column: pd.Series, counts: Indices) -> None:
    points, runs = _totals(_positions(axes.xaxis, column), counts)
    axes.plot(points[runs == 0], runs[runs == 0], ".", color=_UNUSED)
    axes.vlines(points[runs > 0], 0, runs[runs > 0], color=_CHOSEN)
    axes.plot(points[runs > 0], runs[runs > 0], "o", color=_CHOSEN)
    axes.set_ylabel("runs")
    axes.locator_params(axis="y", integer=True)


def _draw_plane(axes: Any, first: pd.Series, second: pd.Series, counts: Indices) -> None:
    points, runs = _totals(zip(_positions(axes.xaxis, first), _positions(axes.yaxis, second), strict=True), counts)
    axes.scatter(*points[runs == 0].T, s=10, color=_UNUSED)
    points, runs = points[runs > 0], runs[runs > 0]
    labelled = len(runs) <= _MOST_LABELLED
    areas = (130 if labelled else 20) * runs / max(1, runs.max() / 4)
    axes.scatter(*points.T, s=np.maximum(areas, 130) if labelled else areas, color=_CHOSEN)
    if labelled:
        for point, count in zip(points, runs, strict=True):
            axes.text(*point, str(count), color="white", ha="center", va="center_baseline", fontsize="small")
    axes.margins(0.13)
