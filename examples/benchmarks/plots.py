"""Instances solved over time, and time against size."""

from collections.abc import Mapping, Sequence
from pathlib import Path


def plot_solved(times: Mapping[str, Sequence[float]], total: int, limit: float, title: str, path: Path) -> None:
    """`times` holds, for each solver, the seconds of the instances that it proved."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    first = min((seconds for proved in times.values() for seconds in proved), default=limit) / 2
    for label, proved in times.items():
        counts = [*range(len(proved) + 1), len(proved)]
        axes.step([first, *sorted(proved), limit], counts, where="post", label=f"{label} ({len(proved)})")
    axes.set(xscale="log", xlim=(first, limit), ylim=(0, total * 1.03), title=title)
    axes.set(xlabel="seconds", ylabel=f"instances proved, of {total}")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper")
    figure.savefig(path, dpi=110)


def plot_sizes(times: Mapping[str, Mapping[str, Mapping[int, float]]], limit: float, path: Path) -> None:
    """`times` holds the seconds by family, solver and size."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 2.9), layout="constrained")
    panels = figure.subplots(1, len(times), sharey=True, squeeze=False)[0]
    for axes, (family, solvers) in zip(panels, times.items(), strict=True):
        for solver, seconds in solvers.items():
            axes.plot(list(seconds), list(seconds.values()), marker="o", label=solver)
        axes.set(yscale="log", title=family, xlabel="size")
        axes.grid(alpha=0.3)
    panels[0].set_ylim(top=limit)
    panels[0].set_ylabel("seconds to a proof")
    panels[0].legend()
    figure.savefig(path, dpi=110)
