"""A design as its user reads it: the chosen rows, or a line for each run."""

from typing import Any

import numpy as np

from boscia_core.cli import table_text
from boscia_core.compiled import Indices
from boscia_oed._study import Study

Sheet = tuple[list[str], list[tuple[Any, ...]]]


def listing(study: Study, blocks: Indices) -> str:
    """`blocks` has the runs by block and candidate."""
    lines = []
    for block, counts in enumerate(blocks, 1):
        repeats = counts[study.owners]
        chosen = zip(repeats[repeats > 0].tolist(), study.shown[repeats > 0].itertuples(), strict=True)
        lines += [(block, runs, *row) for runs, row in chosen]
    first = 0 if len(blocks) > 1 else 1
    return table_text(("block", "runs", "row", *study.shown.columns)[first:], [line[first:] for line in lines])


def run_sheet(study: Study, blocks: Indices, seed: int | None) -> Sheet:
    """The rows of a group share their run's number. A seed shuffles the runs within each block."""
    members: dict[int, list[tuple[Any, ...]]] = {}
    for owner, row in zip(study.owners.tolist(), study.shown.itertuples(index=False), strict=True):
        members.setdefault(owner, []).append(row)
    rng = np.random.default_rng(seed)
    runs = []
    for block, counts in enumerate(blocks, 1):
        owners = np.repeat(np.arange(counts.size), counts)
        runs += [(block, owner) for owner in (owners if seed is None else rng.permutation(owners)).tolist()]
    added = 2 if len(blocks) > 1 else 1
    header = [_unused(name, study) for name in ("run", "block")[:added]] + list(study.shown.columns)
    return header, [
        (*(run, block)[:added], *row) for run, (block, owner) in enumerate(runs, 1) for row in members[owner]
    ]


def _unused(heading: str, study: Study) -> str:
    while heading in study.shown:
        heading += "_"
    return heading
