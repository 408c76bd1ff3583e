"""A rough labeling of a picture, quick enough to follow a slider."""

import numpy as np

from mrfviz.bounds.trws_grid import Wavefront
from mrfviz.bounds.trws_grid_layout import staircase_of
from mrfviz.model.checks import Array
from mrfviz.model.model import Model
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
    terms = Terms(model)
    if terms.clique_groups and terms.has_only("edges", "cliques") and len(model.shape) == 2:
        terms = Terms(_with_edges_for_cliques(terms))
    stairs = staircase_of(terms)
    if stairs is None or _FEWEST_SWEEPS * stairs.work > _TOO_SLOW:
        return None
    dtype = np.int16 if stairs.holds(np.int16, roughly=True) else np.int32
    if stairs.memory(dtype) > allowance():
        return None
    messages = Wavefront(stairs, dtype)
    messages.sweep(min(max(_QUICK // stairs.work, _FEWEST_SWEEPS), _MOST_SWEEPS), momentum=True)
    return messages.choose().reshape(model.shape)


def _with_edges_for_cliques(terms: Terms) -> Model:
    """Each clique's price is spread over the grid's edges within it, so that a straight border
    across it costs about the same. That is quicker than a few sweeps on the cliques, and nearer."""
    model, cliques, shape = terms.model, terms.cliques, terms.model.shape
    like = (terms.edge_groups or terms.clique_groups)[0]
    if not np.isfinite(like.table).all():
        return model
    unit = np.mean(like.table - like.table.min()) or 1
    scales = np.array([np.mean(g.table - g.table.min()) for g in terms.clique_groups]) / unit
    prices = cliques.weight * cliques.pairs * scales[cliques.group]
    keys = np.sort(terms.owner.astype(np.int64) * terms.variables + cliques.members)
    owner, member = np.divmod(keys, terms.variables)
    shares = (prices / np.sqrt(np.diff(cliques.start)))[owner]

    def towards(step: int) -> Array:
        inside = keys.take(keys.searchsorted(keys + step), mode="clip") == keys + step
        return np.bincount(member, shares * inside, terms.variables).reshape(shape)

    rough = Model(model.costs).with_grid(
        like.distance, [towards(shape[1])[:-1], towards(1)[:, :-1]]
    )
    for group in terms.edge_groups:
        rough = rough.with_edges(group.edges, group.distance, group.weight)
    return rough
