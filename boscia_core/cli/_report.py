"""A solving command's answer, as text and as JSON."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from boscia_core._result import Result


@dataclass(frozen=True)
class Report:
    """With `maximize`, `result` is of the negated objective, and its values are shown negated again."""

    result: "Result"
    _: KW_ONLY
    title: str = ""  # of the plot
    maximize: bool = False
    fields: Mapping[str, Any] = field(default_factory=dict)  # more keys for the JSON object
    facts: Mapping[str, str] = field(default_factory=dict)  # more lines for the summary, by their labels
    details: str = ""  # printed below the summary
    output: str | None = None  # the text for `--output`; None without a solution
    draw: Callable[[Any], None] | None = None  # fills a matplotlib Figure, in place of the plot of the progress

    @property
    def interrupted(self) -> bool:
        return self.result.status == "interrupted"

    def own_sense(self, value: float) -> float:
        return (-value if self.maximize else value) + 0.0

    def json(self) -> str:
        result = self.result
        common = {
            "status": str(result.status),
            "message": result.message,
            "sense": "maximize" if self.maximize else "minimize",
            "fun": self.own_sense(result.fun),
            "lower_bound": self.own_sense(result.lower_bound),
            "gap": result.gap if math.isfinite(result.fun) else None,
            "nodes": result.nodes,
            "seconds": result.seconds,
        }
        return json.dumps(_strict(common | dict(self.fields)), allow_nan=False)

    def text(self) -> str:
        result = self.result
        rows = {"status": str(result.status)}
        if not result.success:
            rows["reason"] = result.message
        if math.isfinite(result.fun):
            rows["objective"] = f"{self.own_sense(result.fun):.10g}"
        if math.isfinite(result.lower_bound):
            rows["upper bound" if self.maximize else "lower bound"] = f"{self.own_sense(result.lower_bound):.10g}"
        if math.isfinite(result.fun) and math.isfinite(result.gap):
            rows["gap"] = "below 1e-06%" if 0 < result.gap < 1e-8 else f"{100 * result.gap:.3g}%"
        rows |= {"nodes": str(result.nodes), "seconds": f"{result.seconds:.2f}", **self.facts}
        summary = "\n".join(f"{label:<12} {value}" for label, value in rows.items())
        return f"{summary}\n\n{self.details}" if self.details else summary


def _strict(value: Any) -> Any:
    """Plain Python values, with None for what JSON has no number for."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
