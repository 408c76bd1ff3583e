"""What stands around the costs in a table and is made of numbers too: ids and totals.

A column's name and its values both count. Whatever is doubtful gets a notice.
"""

import re
from collections.abc import Callable

import numpy as np

from mrfviz.model.checks import Array
from mrfviz.model.notices import notice

# A first column under one of these holds the rows' names, whatever its values.
INDEX_NAMES = ("", "#", "id", "index", "name", "node", "pixel", "variable", "unnamed: 0")
_ID_WORDS = re.compile(
    r"\b(ids?|idx|index|key|nr|num|number|no\.|row|node|vertex|site|region|(super)?(pi|vo)xel"
    r"|var|variable|segment|unnamed)(?!\w)"
)
_TOTAL = re.compile(
    r"(grand |sub-?|row |col(umn)? )?(total(s|e|es|i|t)?|totaux|totaal|sums?|summe|somme|suma|soma"
    r"|gesamt(summe|ergebnis)?|razem|итого|всего|сумма"
    r"|合計|合计|总计|합계|[σ∑])( costs?| général)?:?"
)
# These may name a label too, so they count only where the values agree.
_SUMMARIES: dict[str, Callable[..., Array]] = {
    r"all": np.sum,
    r"mean|average|avg": np.mean,
    r"min(imum)?|best|lowest": np.min,
    r"max(imum)?": np.max,
    r"argmin|label|best( label)?": np.argmin,
}
_KEEP = "To keep it, add --all-numbers."
_DROP = "If it names the rows, add --row-names."


def _words(name: str) -> str:
    """face_id and faceID both become "face id"."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).lower().strip()


def names_ids(name: str) -> bool:
    return name.lower() in INDEX_NAMES or bool(_ID_WORDS.search(_words(name)))


def names_total(name: str) -> bool:
    return bool(_TOTAL.fullmatch(_words(name)))


def alike(names: list[str]) -> bool:
    """Whether they differ only in a number, as V1 and V2 do."""
    return len({re.sub(r"\d+", "#", name) for name in names}) == 1


def counts_up(values: Array) -> bool:
    return len(values) > 1 and bool((values == values[0] + np.arange(len(values))).all())


def _could_be_ids(values: Array) -> bool:
    whole = (values >= 0) & np.isfinite(values) & (values == np.floor(values))
    return bool(whole.all()) and len(np.unique(values, axis=0)) == len(values)


def id_columns(table: Array, names: list[str] | None, first_is_free: bool) -> list[int]:
    """The columns that identify the rows. `first_is_free` unless the rows already have names."""
    found = [] if names is None else _named_ids(table, names)
    if not found and first_is_free and table.shape[1] > 2 and _first_is_ids(table, names):
        found = [0]
    return found


def _named_ids(table: Array, names: list[str]) -> list[int]:
    found: list[int] = []
    words = list(map(_words, names))
    for j, name in enumerate(names):
        siblings = sum(alike([name, other]) for other in names)
        spare = len(names) - len(found) > 2 or counts_up(table[:, j])
        if name and names_ids(name) and siblings == 1 and spare and _could_be_ids(table[:, j]):
            found.append(j)
            if not counts_up(table[:, j]) and len(table) > 1:
                notice(
                    f"its column {name[:30]!r} was left out as ids, and the rows keep the file's "
                    f"order. {_KEEP}"
                )
    for pair in (("x", "y"), ("row", "col"), ("row", "column")):
        if set(pair) <= set(words):
            both = [words.index(word) for word in pair]
            if len(names) - len({*found, *both}) > 1 and _could_be_ids(table[:, both]):
                found += both
                notice(
                    f"its columns {pair[0]!r} and {pair[1]!r} were left out as coordinates, and "
                    "the rows keep the file's order. To keep them, add --all-numbers."
                )
    return found if len(set(found)) < len(names) else []


def _first_is_ids(table: Array, names: list[str] | None) -> bool:
    ids, costs, rows = table[:, 0], table[:, 1:], len(table)
    if rows < 2 or not _could_be_ids(ids) or (names and alike(names[:2])):
        return False
    if names is None:
        if rows > 3 and counts_up(ids):
            notice(f"its first column counts up from {ids[0]:g}, and was read as costs. {_DROP}")
        return False
    rising, numbering = (np.diff(ids) > 0).all(), counts_up(np.sort(ids))
    apart = ids.min() > 10 * costs[np.isfinite(costs)].max(initial=0) or alike(names[1:])
    if numbering and rising:
        likely = rows > 2 or ids[0] <= 1 or apart
    else:
        likely = (numbering and rows > 4) or (rising and apart)
    name = repr(names[0][:30])
    if likely:
        notice(f"its column {name} looks like the rows' numbers, so it was left out. {_KEEP}")
    elif apart or (rising and rows > 4) or (numbering and rows > 2):
        notice(f"its column {name} was read as costs, though it could hold ids. {_DROP}")
    return bool(likely)


def is_summary(table: Array, name: str, others: list[str], what: str, marked: bool = False) -> bool:
    """Whether the table's last row sums up those above it; `what` is how a notice calls it.

    `marked` says that its name is of another kind than the others', as a word is among numbers.
    """
    last, rest = table[-1], table[:-1]
    if len(rest) < 2 or (name and others and alike([name, others[-1]]) and not name.isdecimal()):
        return False

    def holds(summarise: Callable[..., Array]) -> bool:
        with np.errstate(all="ignore"):
            return bool(np.allclose(summarise(rest, axis=0), last, 1e-6, rounding))

    finite = rest[np.isfinite(rest)]
    rounding = 0.011 * min(np.abs(finite).max(initial=0), 1) * (last != np.floor(last)).any()
    named = any(re.fullmatch(word, _words(name)) and holds(f) for word, f in _SUMMARIES.items())
    sums = holds(np.sum) and bool(finite.any()) and bool(np.isfinite(last).any())
    # With few numbers, a sum may hold by chance.
    real_sums = np.count_nonzero(rest, axis=0) * np.isfinite(last)
    telling = sums and (real_sums - 1).clip(0).sum() > 2
    if named or (sums and marked) or (telling and name):
        notice(f"{what} sums up the others, so it was left out. {_KEEP}")
        return True
    if telling or (sums and name):
        notice(f"{what} is the sum of the others, and was read as costs. If it is a total, cut it.")
    return False
