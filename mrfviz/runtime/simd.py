"""Sixteen numbers at a time, for the few loops that LLVM does not vectorise by itself.

The operations, which `simd_llvm` defines, work only inside compiled kernels. They become LLVM's
portable vectors, so each machine uses the widest instructions it has. Nothing checks bounds: pad
arrays with `padded`. Integers wrap round.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrfviz.runtime.jit import Intrinsic

WIDTH = 16


def padded(length: int) -> int:
    return -(-length // WIDTH) * WIDTH


def aligned(length: int, dtype: type) -> NDArray[Any]:
    """Zeros that start on a cache line, since a store that straddles two takes twice as long."""
    block: NDArray[Any] = np.zeros(length + 4 * WIDTH, dtype)
    return block[-block.ctypes.data % 64 // block.itemsize :][:length]


def _operations(names: str) -> list[Any]:
    return [Intrinsic("mrfviz.runtime.simd_llvm", name) for name in names.split()]


load, store, prefetch, fill = _operations("load store prefetch fill")
load_as, store_as = _operations("load_as store_as")
lower, higher, where_less, any_less = _operations("lower higher where_less any_less")
doubled, upper_half, quotient, rounded = _operations("doubled upper_half quotient rounded")
least, total = _operations("least total")
