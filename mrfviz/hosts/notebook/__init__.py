"""Explore in a notebook."""

from typing import TYPE_CHECKING, Any

from mrfviz.runtime.optional import need

if TYPE_CHECKING:
    from mrfviz.hosts.notebook.widget import Explorer
    from mrfviz.model.model import Model
    from mrfviz.tasks.appearance import Photograph
    from mrfviz.tasks.problem import Problem


def explore(
    thing: "str | Problem | Model" = "house",
    *,
    positions: Any = None,
    image: "Photograph | None" = None,
    **settings: Any,
) -> "Explorer":
    """The Explore page as a live widget, for Jupyter, Colab or marimo.

    Parameters
    ----------
    thing : str, Problem or Model
        A problem's name, a `Problem` from `mrfviz.tasks`, or a `Model`. A model with terms of its
        own is shown as it is, and one with only costs gets its edges from the sliders.
    positions : array of shape (N, 2), or dict, optional
        Each variable's (x, y), at which it is drawn. y points up, as in a plot.
    image : array or path, optional
        The photograph or volume that the costs came from, which is shown as the input. With
        `positions` it lies under the points, and they are (column, row) in its pixels.
    **settings
        By the keys of a link, with _ for -: `M=3`, `solver="swap"`, `clique_weight=5`.

    Returns
    -------
    widget : Explorer
        Its `settings`, `model` and `run` are what is on the screen. Setting `settings` redraws it.

    Examples
    --------
    >>> import mrfviz
    >>> widget = mrfviz.explore("chain")
    >>> widget.run.energy
    9
    >>> widget.settings = {"weight": 0}
    >>> widget.run.energy
    6
    """
    need("anywidget", "mrfviz.explore")
    from mrfviz.hosts.notebook.widget import Explorer

    return Explorer(thing, settings, positions, image)
