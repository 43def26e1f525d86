"""The report of `boscia design`."""

import math
import textwrap
from argparse import Namespace
from functools import partial
from typing import Any

from boscia_core.cli import Report, csv_text, table_text
from boscia_oed._efficiency import efficiency, percent
from boscia_oed._evaluation import ExistingDesign
from boscia_oed._plot import draw_design
from boscia_oed._result import DesignResult
from boscia_oed._run_sheet import listing, run_sheet
from boscia_oed._study import Study

_MEANINGS = {
    "D": "-log det M",
    "A": "trace of M^-1",
    "I": "mean prediction variance",
    "E": "-log of the least eigenvalue of M",
}
_MOST_RUNS_SHOWN = 10_000
_INDENT = " " * 13  # of the summary's values


def listed_terms(names: list[str]) -> str:
    unbroken = ", ".join(name.replace(" ", "\0") for name in names)
    lines = textwrap.wrap(f"{len(names)}: {unbroken}", 100, break_long_words=False, break_on_hyphens=False)
    return f"\n{_INDENT}".join(lines).replace("\0", " ")


def report(
    result: DesignResult, study: Study, existing: ExistingDesign | None, arguments: Namespace, writes_sheet: bool
) -> Report:
    name = arguments.candidates.name if arguments.candidates else "the grid"
    facts = {"terms": listed_terms(study.candidates.names)}
    fields: dict[str, Any] = {"criterion": result.criterion, "rows": list(study.shown.index), "terms": result.terms}
    fields |= dict.fromkeys(("x", "efficiency", "blocks", "run_sheet", "grid", "evaluated"))
    if arguments.factor:
        fields["grid"] = levels = {name: column.unique().tolist() for name, column in study.shown.items()}
        shape = " x ".join(f"{len(values)} {name}" for name, values in levels.items())
        facts["grid"] = f"{shape} = {len(study.shown):,} points; the proof is over this grid"
    scores: dict[str, str] = {}
    if existing is not None:
        fields["evaluated"], scores = _scores(existing, study, result, arguments.evaluate.name)
    if result.blocks is None:
        return Report(result, title=name, fields=fields, facts=facts | scores)

    blocks = result.blocks.round().astype("int64")
    counts = blocks.sum(axis=0)
    runs, proved = int(counts.sum()), f"at least {percent(result.efficiency)}" if result.efficiency < 1 else "100%"
    facts["criterion"] = f"{result.criterion}: {_MEANINGS[result.criterion]} = {result.fun:.10g}"
    if result.criterion in "AE":
        facts["criterion"] += ", in the factors' own units"
    facts["efficiency"] = f"{proved} of the best design's, proved"
    if result.success and (arguments.min_efficiency or 1) < 1 and result.efficiency < 1:
        facts["efficiency"] += (
            f"\n{_INDENT}optimal within --min-efficiency {arguments.min_efficiency:g}; a better design may exist"
        )
    if study.costs is not None:
        facts["cost"] = f"{study.costs @ counts:.10g} of {arguments.budget:.10g}"
    fields |= {"x": counts[study.owners], "efficiency": result.efficiency, "blocks": blocks[:, study.owners]}
    details, output = listing(study, blocks), ""
    if writes_sheet or runs <= _MOST_RUNS_SHOWN:
        header, lines = run_sheet(study, blocks, arguments.randomize)
        output = csv_text([header, *lines]) if writes_sheet else ""
        if runs <= _MOST_RUNS_SHOWN:
            fields["run_sheet"] = [dict(zip(header, line, strict=True)) for line in lines]
        if arguments.randomize is not None:
            details = table_text(header, lines)
    title = f"{name}: {runs} runs, {result.criterion}-efficiency {proved}"
    return Report(
        result,
        fields=fields,
        facts=facts | scores,
        details=details if existing is None else f"The best design found:\n{details}",
        output=output,
        draw=partial(draw_design, factors=study.shown[study.factors], counts=counts[study.owners], title=title),
    )


def _scores(
    existing: ExistingDesign, study: Study, result: DesignResult, name: str
) -> tuple[dict[str, Any], dict[str, str]]:
    """For the JSON object, and for the summary."""
    value = existing.value(study, result.criterion)
    proved, relative = result.efficiency_of(value), efficiency(result.criterion, len(result.terms), value, result.fun)
    lines = [f"{name}: {_MEANINGS[result.criterion]} = {value:.10g}"]
    if value == math.inf:
        lines = [f"{name} cannot estimate every term: its efficiency is 0%"]
    elif result.x is not None:
        lines.append(f"its efficiency is at least {percent(proved)} of the best design's, proved")
        lines.append(f"and {100 * relative:.6g}% of that of the best design found")
    if existing.strangers:
        lines.append(f"{existing.strangers} of its rows are not candidates, so it may score above 100%")
    fields = {"fun": value, "efficiency": proved, "relative_efficiency": relative, "not_candidates": existing.strangers}
    return fields, {"evaluated": f"\n{_INDENT}".join(lines)}
