"""A rough labeling of a picture, quick enough to follow a slider."""

import numpy as np

from mrfviz.bounds.trws_grid import Wavefront
from mrfviz.bounds.trws_grid_layout import staircase_of
from mrfviz.model.checks import Array
from mrfviz.model.model import Model
from mrfviz.model.parts import edges_for_cliques
from mrfviz.model.terms import Terms
from mrfviz.runtime.budget import allowance

_FEWEST_SWEEPS, _MOST_SWEEPS = 3, 10
# In `Staircase.work`: about 25 ms of sweeps, and about a second.
_QUICK, _TOO_SLOW = 10_000_000, 400_000_000


def preview(model: Model) -> Array | None:
    """The labeling after a few TRW-S sweeps. It is no solver's result, and proves nothing.

    Parameters
    ----------
    model : Model
        A grid whose edges share one distance, or such a picture with cliques, which then
        count only roughly.

    Returns
    -------
    labels : array or None
        In the model's shape. None for any other model, and where it would take over a second.

    Examples
    --------
    >>> costs = np.random.default_rng(0).integers(0, 9, (40, 50, 4))
    >>> preview(Model(costs).with_grid(mrfviz.potts(), 3)).shape
    (40, 50)
    """
    stairs = staircase_of(edges_for_cliques(Terms(model)))
    if stairs is None or _FEWEST_SWEEPS * stairs.work > _TOO_SLOW:
        return None
    dtype = np.int16 if stairs.holds(np.int16, roughly=True) else np.int32
    if stairs.memory(dtype) > allowance():
        return None
    messages = Wavefront(stairs, dtype)
    messages.sweep(min(max(_QUICK // stairs.work, _FEWEST_SWEEPS), _MOST_SWEEPS), momentum=True)
    return messages.choose().reshape(model.shape)
