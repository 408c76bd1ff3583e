"""A head start for max-flow on a grid: let each node's excess spread to its neighbours.

Moving excess along a link changes every cut by the same amount, so the minimum cuts stay as they
are. But excesses of opposite sign meet and cancel, sixteen links at a time and with no branch,
which leaves the search for augmenting paths a small part of its work. Each step evens out a link's
two ends and overshoots, as in successive over-relaxation, so that excess travels far.
"""

from mrfviz.model.checks import Array
from mrfviz.runtime.cores import both
from mrfviz.runtime.jit import bare_kernel
from mrfviz.runtime.simd import WIDTH, fill, higher, load, lower, padded, rounded, store, total

_STEPS_PER_ROUND, _CALM_STEPS, _MOST_ROUNDS = 12, 2, 30
_OVERSHOOT = 0.82
_WORTH = 1e-4
_SMALLEST_CHUNK, _SHARED_CHUNKS = 256, 32


def diffuse(
    excess: Array, residual: Array, bands: Array, length: int, reach: int, unit: float, grain: float
) -> bool:
    """Spread the excess in rounds, while a round cancels enough to pay; False if none would.

    `unit` is a typical capacity. Every step is a multiple of `grain`, unless that is 0.
    """
    worth, chunk = _WORTH * unit * length * len(bands), max(reach, _SMALLEST_CHUNK)
    if (left := _surplus(excess)) <= worth:
        return False

    def run(turn: int, steps: int, share: float) -> None:
        if length < _SHARED_CHUNKS * chunk:
            return _round(excess, residual, bands, 0, length, chunk, steps, share, grain)
        # The links between the halves sit this round out, so the gap moves each time.
        middle = padded(length // 2) + chunk * (turn % 3 - 1) * 2
        halves = (0, middle - reach), (middle, length)
        both(lambda k: _round(excess, residual, bands, *halves[k], chunk, steps, share, grain))

    for turn in range(_MOST_ROUNDS):
        run(turn, _STEPS_PER_ROUND, _OVERSHOOT)
        before, left = left, _surplus(excess)
        if min(left, before - left) <= worth:
            break
    # Steps that do not overshoot calm the waves that the others leave.
    run(turn + 1, _CALM_STEPS, 0.5)
    return True


@bare_kernel
def _surplus(excess: Array) -> float:
    zero, positive = fill(excess, 0), 0.0
    for i in range(0, len(excess) - WIDTH + 1, WIDTH):
        positive += total(higher(load(excess, i), zero))
    return positive


@bare_kernel
def _round(
    excess: Array,
    residual: Array,
    bands: Array,
    first: int,
    last: int,
    chunk: int,
    steps: int,
    share: float,
    grain: float,
) -> None:
    links, zero = residual.shape[1], fill(residual, 0)
    scale, size = fill(residual, share / (grain or 1)), fill(residual, grain)
    # Each step follows one chunk behind the last, so that a round reads the arrays only once.
    for front in range(first, last + steps * chunk, chunk):
        for step in range(steps):
            start = front - step * chunk
            for band in range(len(bands) if start >= first else 0):
                tail, head, link = bands[band, 0], bands[band, 1], bands[band, 2]
                for i in range(start, min(start + chunk, last), WIDTH):
                    here, there = load(excess, tail + i), load(excess, head + i)
                    ahead, back = load(residual, link + i), load(residual, links + link + i)
                    amount = (here - there) * scale
                    if grain:
                        amount = rounded(amount) * size
                    amount = higher(lower(amount, ahead), zero - back)
                    store(excess, tail + i, here - amount)
                    store(excess, head + i, there + amount)
                    store(residual, link + i, ahead - amount)
                    store(residual, links + link + i, back + amount)
