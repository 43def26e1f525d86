"""Finding linear forms that a binary variable switches off: at one of its values, the form is a constant."""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from boscia_core import Constraints
from boscia_core.compiled import Flags, Indices, Vector
from boscia_core.tolerances import SUM_ROUNDING
from boscia_presolve._matrices import entry_rows, picking
from boscia_presolve._probing import Probed


class Switches(NamedTuple):
    """If `x[binaries] == off_values`, then `forms @ x == centres`. Always `least <= forms @ x - centres <= most`."""

    forms: scipy.sparse.csr_array
    centres: Vector
    binaries: Indices
    off_values: Vector
    least: Vector
    most: Vector

    def only(self, chosen: Flags) -> "Switches":
        return self if chosen.all() else Switches._make(part[chosen] for part in self)


def find_switches(rows: Constraints, probed: Probed, curved: Flags) -> Switches:
    """Those whose variables are all curved and not binary."""
    is_binary = rows.integrality & (rows.lower == 0) & (rows.upper == 1)
    is_wanted = curved & ~is_binary & (probed.lower < probed.upper)
    single, sums = _variables(rows, probed, is_wanted), _sums(rows, is_binary, is_wanted)
    if sums is None:
        return single
    forms, *others = zip(single, sums, strict=True)
    return Switches._make([scipy.sparse.vstack(forms, "csr"), *map(np.concatenate, others)])


def _variables(rows: Constraints, probed: Probed, is_wanted: Flags) -> Switches:
    """Single variables that probing fixes, up to rounding."""
    binaries, values, variables, lower, upper = probed.implications
    is_fixed = np.isfinite(lower) & np.isfinite(upper) & (upper - lower <= SUM_ROUNDING / 100 * np.abs(upper))
    places = np.flatnonzero(is_fixed & is_wanted[variables] & (probed.lower < probed.upper)[binaries])
    places = places[np.unique(variables[places], return_index=True)[1]]
    variables, centres = variables[places], (lower[places] + upper[places]) / 2
    for bound in (rows.lower[variables], rows.upper[variables]):
        centres = np.where((lower[places] <= bound) & (bound <= upper[places]), bound, centres)
    forms = picking(variables, 1, rows.size)
    ranges = probed.lower[variables] - centres, probed.upper[variables] - centres
    return Switches(forms, centres, binaries[places], values[places], *ranges)


def _sums(rows: Constraints, is_binary: Flags, is_wanted: Flags) -> Switches | None:
    """Forms that two rows pinch, each of which is the form and a multiple of one binary."""
    matrix, lengths = rows.matrix, np.diff(rows.matrix.indptr)
    owners = entry_rows(matrix)
    binary_counts, wanted_counts = (
        np.bincount(owners, one[matrix.indices], lengths.size) for one in (is_binary, is_wanted)
    )
    ranges: dict[tuple[int, tuple[int, ...], tuple[float, ...]], list[float]] = {}  # lower and upper, at 0 and at 1
    for row in np.flatnonzero((binary_counts == 1) & (wanted_counts == lengths - 1) & (lengths > 2)):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = dict(zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True))
        binary = next(j for j in terms if is_binary[j])
        big_m, leading = terms.pop(binary), next(iter(terms.values()))
        known = ranges.setdefault(
            (binary, tuple(terms), tuple(a / leading for a in terms.values())), [-np.inf, np.inf] * 2
        )
        for value in (0, 1):
            low, high = sorted((side[row] - big_m * value) / leading for side in (rows.row_lower, rows.row_upper))
            known[2 * value : 2 * value + 2] = max(known[2 * value], low), min(known[2 * value + 1], high)
    found = [
        (*key, off, known) for key, known in ranges.items() for off in (0, 1) if known[2 * off] == known[2 * off + 1]
    ]
    if not found:
        return None
    binaries, columns, coefficients, off_values, limits = zip(*found, strict=True)
    starts, ends = np.cumsum([0, *map(len, columns)]), np.array(limits)
    forms = scipy.sparse.csr_array(
        (np.concatenate(coefficients), np.concatenate(columns), starts), (len(found), rows.size)
    )
    centres = np.where(off_values, ends[:, 2], ends[:, 0])
    least, most = ends[:, ::2].min(axis=1) - centres, ends[:, 1::2].max(axis=1) - centres
    return Switches(forms, centres, np.array(binaries), np.array(off_values, float), least, most)
