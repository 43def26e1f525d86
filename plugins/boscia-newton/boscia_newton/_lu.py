"""Sparse LU factors by Markowitz's rule. Once the rest of the matrix has filled in, it is factored as a dense one.

Rows and columns keep their numbers in the whole system, of which `members` picks a principal submatrix.
"""

from typing import Any, Self

import numpy as np

from boscia_core.compiled import OK, Flags, Indices, Positions, State, Vector, add_scaled, as_int, helper, kernel

NO_ROOM, SINGULAR = 20, 21

_THRESHOLD = 0.05  # of a pivot, against the largest entry of its column
_DEPENDENT = 1e-12  # what is left of such a column, against its largest entry at the start
_COLUMNS_TRIED = 3
_DENSE_FROM, _DENSE_SHARE = 6, 0.25
_SPARE = 3  # places for fill-in behind each row and column
_NONE = -1


class Lines(State):
    """Lists that share one array. A list that outgrows its place moves to the end."""

    firsts: Indices
    stops: Indices
    limits: Indices
    indices: Positions
    values: Vector
    used: int = 0

    @classmethod
    def empty(cls, size: int, room: int) -> Self:
        firsts, stops, limits = np.zeros((3, size), np.int64)
        return cls(firsts=firsts, stops=stops, limits=limits, indices=np.empty(room, np.uint32), values=np.empty(room))


class Factors(State):
    """A column holds its part of U up to `splits`, with the pivot last. Behind is its part of L, or is still active."""

    members: Positions
    size: int = 0
    columns: Lines
    splits: Indices
    rows: Lines  # only where the entries are, eliminated columns included
    row_counts: Indices  # of active entries; -1 once eliminated
    is_active: Flags  # of a column
    is_dependent: Flags
    largest: Vector

    heads: Indices  # the active columns, in a linked list for each count
    following: Indices
    preceding: Indices
    least_count: int = 0
    singletons: Indices  # rows
    singleton_count: int = 0
    multipliers: Vector
    visits: Indices

    pivot_rows: Positions
    pivot_columns: Positions
    sparse_count: int = 0
    lower_steps: Positions  # the pivots that have a column of L
    lower_count: int = 0
    dense: Vector  # by columns, for the pivots from `sparse_count` on
    dense_size: int = 0
    tail: Vector

    work: float = 0.0  # of the last factorisation, in operations
    entries: float = 0.0

    @classmethod
    def empty(cls, size: int, room: int) -> Self:
        counts = "splits", "row_counts", "heads", "following", "preceding", "singletons", "visits"
        arrays: dict[str, Any] = {
            **{name: np.zeros(size + 1, np.int64) for name in counts},
            **{name: np.zeros(size, np.uint32) for name in ("members", "lower_steps", "pivot_rows", "pivot_columns")},
            **{name: np.zeros(size, np.bool_) for name in ("is_active", "is_dependent")},
            **{name: np.zeros(size) for name in ("largest", "multipliers", "tail")},
        }
        columns, rows = Lines.empty(size, room), Lines.empty(size, room)
        return cls(columns=columns, rows=rows, dense=np.empty(min(size, 64) ** 2), **arrays)

    def enlarge(self) -> None:
        if self.dense_size**2 > self.dense.size:
            self.dense = np.empty(2 * self.dense_size**2)
        else:
            size, room = self.members.size, 2 * self.rows.indices.size
            self.columns, self.rows = Lines.empty(size, room), Lines.empty(size, room)


@helper
def _make_room(lines: Lines, line: int, more: int) -> bool:
    first, length = lines.firsts[line], lines.stops[line] - lines.firsts[line]
    if lines.stops[line] + more <= lines.limits[line]:
        return True
    place, limit = lines.used, lines.used + 2 * (length + more)
    if limit > lines.indices.size:
        return False
    for offset in range(length):
        lines.indices[place + offset] = lines.indices[first + offset]
        lines.values[place + offset] = lines.values[first + offset]
    lines.firsts[line], lines.stops[line], lines.limits[line], lines.used = place, place + length, limit, limit
    return True


@helper
def _link(lu: Factors, column: int) -> None:
    count = lu.columns.stops[column] - lu.splits[column]
    head = lu.heads[count]
    lu.following[column], lu.preceding[column], lu.heads[count] = head, _NONE, column
    lu.preceding[head] = column  # the last place takes what is written to `_NONE`
    lu.least_count = min(lu.least_count, count)


@helper
def _unlink(lu: Factors, column: int) -> None:
    before, after = lu.preceding[column], lu.following[column]
    lu.preceding[after] = before
    if before == _NONE:
        lu.heads[lu.columns.stops[column] - lu.splits[column]] = after
    else:
        lu.following[before] = after


@helper
def _lose_entry(lu: Factors, row: int) -> None:
    lu.row_counts[row] -= 1
    if lu.row_counts[row] == 1 and lu.singleton_count < lu.singletons.size:
        lu.singletons[lu.singleton_count] = row
        lu.singleton_count += 1


@helper
def _index_rows(lu: Factors) -> bool:
    columns, rows, counts = lu.columns, lu.rows, lu.row_counts
    members = lu.members[: lu.size]
    rows.used = lu.singleton_count = lu.lower_count = lu.sparse_count = lu.dense_size = lu.least_count = 0
    for count in range(lu.size + 1):
        lu.heads[count] = _NONE
    for row in members:
        counts[row] = 1
    for column in members:
        largest = 0.0
        for entry in range(columns.firsts[column], columns.stops[column]):
            counts[columns.indices[entry]] += 1
            largest = max(largest, abs(columns.values[entry]))
        lu.largest[column], lu.splits[column] = largest, columns.firsts[column]
        lu.is_active[column], lu.is_dependent[column], lu.multipliers[column] = True, False, 0.0
        _link(lu, as_int(column))
    for row in members:
        _lose_entry(lu, as_int(row))
        rows.firsts[row] = rows.stops[row] = rows.used
        rows.limits[row] = rows.used = rows.used + counts[row] + _SPARE
    if rows.used > rows.indices.size:
        return False
    for column in members:
        for entry in range(columns.firsts[column], columns.stops[column]):
            row = columns.indices[entry]
            rows.indices[rows.stops[row]] = column
            rows.stops[row] += 1
    return True


@helper
def _find(lu: Factors, row: int, column: int) -> int:
    entry, indices = lu.splits[column], lu.columns.indices
    while indices[entry] != row:
        entry += 1
    return entry


@helper
def _move_to_upper(lu: Factors, row: int, column: int) -> float:
    indices, values = lu.columns.indices, lu.columns.values
    entry, front = _find(lu, row, column), lu.splits[column]
    _unlink(lu, column)
    indices[entry], indices[front] = indices[front], indices[entry]
    values[entry], values[front] = values[front], values[entry]
    lu.splits[column] += 1
    return values[front]


@helper
def _subtract_pivot_column(lu: Factors, pivot_column: int, factor: float, column: int) -> bool:
    columns, rows, multipliers, visits = lu.columns, lu.rows, lu.multipliers, lu.visits
    indices, values = columns.indices, columns.values
    start, stop = lu.splits[pivot_column], columns.stops[pivot_column]
    visits[-1] += 1
    visit, missing = visits[-1], stop - start
    for entry in range(np.uint64(lu.splits[column]), np.uint64(columns.stops[column])):
        row = indices[entry]
        if multipliers[row] != 0:
            values[entry] -= factor * multipliers[row]
            visits[row], missing = visit, missing - 1
    lu.work += 20 + stop - start + 2 * (columns.stops[column] - lu.splits[column])
    if missing == 0:
        return True
    upper_length = lu.splits[column] - columns.firsts[column]
    if not _make_room(columns, column, missing):
        return False
    lu.splits[column] = columns.firsts[column] + upper_length
    for entry in range(start, stop):
        row = indices[entry]
        if visits[row] != visit and values[entry] != 0:
            if not _make_room(rows, as_int(row), as_int(1)):
                return False
            indices[columns.stops[column]], values[columns.stops[column]] = row, -factor * values[entry]
            rows.indices[rows.stops[row]] = column
            columns.stops[column] += 1
            rows.stops[row] += 1
            lu.row_counts[row] += 1
    return True


@helper
def _eliminate(lu: Factors, row: int, column: int) -> bool:
    indices, values = lu.columns.indices, lu.columns.values
    pivot = _move_to_upper(lu, row, column)
    lu.pivot_rows[lu.sparse_count], lu.pivot_columns[lu.sparse_count] = row, column
    lu.sparse_count += 1
    lu.is_active[column], lu.row_counts[row] = False, -1
    start, stop = lu.splits[column], lu.columns.stops[column]
    lu.lower_steps[lu.lower_count] = lu.sparse_count - 1
    lu.lower_count += stop > start
    for entry in range(start, stop):
        lu.multipliers[indices[entry]] = values[entry] = values[entry] / pivot
    for place in range(lu.rows.firsts[row], lu.rows.stops[row]):
        other = as_int(lu.rows.indices[place])
        if lu.is_active[other]:
            factor = _move_to_upper(lu, row, other)
            if stop > start and not _subtract_pivot_column(lu, column, factor, other):
                return False
            _link(lu, other)
    for entry in range(start, stop):
        lu.multipliers[indices[entry]] = 0.0
        _lose_entry(lu, as_int(indices[entry]))
    return True


@helper
def _row_singleton(lu: Factors) -> tuple[int, int]:
    """Such a pivot changes no other entry, so it need not be large."""
    while lu.singleton_count:
        lu.singleton_count -= 1
        row = lu.singletons[lu.singleton_count]
        if lu.row_counts[row] == 1:
            place = lu.rows.firsts[row]
            while not lu.is_active[lu.rows.indices[place]]:
                place += 1
            column = as_int(lu.rows.indices[place])
            if abs(lu.columns.values[_find(lu, row, column)]) > _DEPENDENT * lu.largest[column]:
                return row, column
    return _NONE, _NONE


@helper
def _sparsest_pivot(lu: Factors) -> tuple[int, int]:
    """Among a few of the shortest columns. The row is `_NONE` for a dependent column."""
    indices, values = lu.columns.indices, lu.columns.values
    column, best, best_cost = lu.heads[lu.least_count], (_NONE, _NONE), np.inf
    for _ in range(_COLUMNS_TRIED):
        largest = 0.0
        for entry in range(lu.splits[column], lu.columns.stops[column]):
            largest = max(largest, abs(values[entry]))
        if not largest > _DEPENDENT * lu.largest[column]:
            return _NONE, column
        for entry in range(lu.splits[column], lu.columns.stops[column]):
            share = abs(values[entry]) / largest
            if share >= _THRESHOLD and lu.row_counts[indices[entry]] - 0.9 * share < best_cost:
                best, best_cost = (as_int(indices[entry]), column), lu.row_counts[indices[entry]] - 0.9 * share
        column = lu.following[column]
        if column == _NONE or lu.least_count == 1 or best_cost < lu.least_count:
            break
    return best


@helper
def _gather_dense(lu: Factors) -> int:
    """Returns the number of columns, which falls short of that of the rows if some were dependent."""
    size, places, height, width = lu.dense_size, lu.following, 0, 0
    for member in lu.members[: lu.size]:
        if lu.row_counts[member] >= 0:
            lu.pivot_rows[lu.sparse_count + height], places[member] = member, height
            height += 1
    for column in lu.members[: lu.size]:
        if lu.is_active[column]:
            lu.pivot_columns[lu.sparse_count + width] = column
            for place in range(width * size, (width + 1) * size):
                lu.dense[place] = 0.0
            for entry in range(lu.splits[column], lu.columns.stops[column]):
                lu.dense[width * size + places[lu.columns.indices[entry]]] = lu.columns.values[entry]
            width += 1
    return width


@helper
def _factor_dense(lu: Factors) -> bool:
    """Column by column, with partial pivoting. False if a column is dependent."""
    size, dense, rows, rank = lu.dense_size, lu.dense, lu.pivot_rows[lu.sparse_count :], 0
    width = _gather_dense(lu)
    for number in range(width):
        column, name = dense[rank * size : (rank + 1) * size], lu.pivot_columns[lu.sparse_count + number]
        for place in range(size if number > rank else 0):
            column[place] = dense[number * size + place]
        for done in range(rank):
            if column[done] != 0:
                add_scaled(-column[done], dense[done * size + done + 1 : (done + 1) * size], column[done + 1 :])
        best = rank
        for place in range(rank + 1, size):
            best = place if abs(column[place]) > abs(column[best]) else best
        if not abs(column[best]) > _DEPENDENT * lu.largest[name]:
            lu.is_dependent[name] = True
            continue
        rows[rank], rows[best] = rows[best], rows[rank]
        for first in range(0, width * size if best != rank else 0, size):
            dense[first + rank], dense[first + best] = dense[first + best], dense[first + rank]
        for place in range(rank + 1, size):
            column[place] /= column[rank]
        rank += 1
    lu.work += size**3 / 10 + 5 * size**2
    return rank == size


@kernel
def factor(lu: Factors) -> int:
    """The caller has filled in `members` and `columns`. `SINGULAR` comes with flags in `is_dependent`."""
    if not _index_rows(lu):
        return NO_ROOM
    lu.work, status = 100.0 * lu.size + 10.0 * lu.columns.used, OK
    for remaining in range(lu.size, 0, -1):
        row, column = _row_singleton(lu)
        if column == _NONE:
            while lu.heads[lu.least_count] == _NONE:
                lu.least_count += 1
            if lu.least_count >= max(_DENSE_FROM, _DENSE_SHARE * remaining):
                lu.dense_size = lu.size - lu.sparse_count
                if lu.dense_size**2 > lu.dense.size:
                    return NO_ROOM
                status = status if _factor_dense(lu) else SINGULAR
                break
            row, column = _sparsest_pivot(lu)
        if row == _NONE:
            _unlink(lu, column)
            lu.is_active[column], lu.is_dependent[column], status = False, True, SINGULAR
            for entry in range(lu.splits[column], lu.columns.stops[column]):
                _lose_entry(lu, as_int(lu.columns.indices[entry]))
        elif not _eliminate(lu, row, column):
            return NO_ROOM
    lu.entries = lu.dense_size**2 / 3 + 4 * lu.size
    for column in lu.pivot_columns[: lu.sparse_count]:
        lu.entries += lu.columns.stops[column] - lu.columns.firsts[column]
    return status


@helper
def _solve_dense(lu: Factors, right: Vector) -> None:
    size, dense, tail = lu.dense_size, lu.dense, lu.tail
    for place in range(size):
        tail[place] = right[lu.pivot_rows[lu.sparse_count + place]]
    for place in range(size):
        if tail[place] != 0:
            add_scaled(-tail[place], dense[place * size + place + 1 : (place + 1) * size], tail[place + 1 :])
    for place in range(size - 1, -1, -1):
        if tail[place] != 0:
            tail[place] /= dense[place * size + place]
            add_scaled(-tail[place], dense[place * size : place * size + place], tail)


@helper
def solve(lu: Factors, right: Vector, solution: Vector, dust: float) -> None:
    """Reads and writes only the members' entries. Those of `right` are destroyed."""
    indices, values, firsts, stops = lu.columns.indices, lu.columns.values, lu.columns.firsts, lu.columns.stops
    splits, pivot_rows, pivot_columns = lu.splits, lu.pivot_rows, lu.pivot_columns
    for step in lu.lower_steps[: lu.lower_count]:
        amount = right[pivot_rows[step]]
        if abs(amount) > dust:
            column = pivot_columns[step]
            for entry in range(np.uint64(splits[column]), np.uint64(stops[column])):
                right[indices[entry]] -= amount * values[entry]
    _solve_dense(lu, right)
    for step in range(lu.sparse_count, lu.size):
        column = pivot_columns[step]
        solution[column] = amount = lu.tail[step - lu.sparse_count]
        for entry in range(np.uint64(firsts[column]), np.uint64(splits[column] if abs(amount) > dust else 0)):
            right[indices[entry]] -= amount * values[entry]
    for step in range(lu.sparse_count - 1, -1, -1):
        column, amount = pivot_columns[np.uint64(step)], right[pivot_rows[np.uint64(step)]]
        solution[column] = 0.0
        if abs(amount) > dust:
            stop = np.uint64(splits[column] - 1)
            solution[column] = amount = amount / values[stop]
            for entry in range(np.uint64(firsts[column]), stop):
                right[indices[entry]] -= amount * values[entry]
