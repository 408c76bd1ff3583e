"""Whole models as .json, .npz, .uai or .LG.

The first two hold one document, described in docs/files.md. An .npz keeps it as JSON under the
name `document`, with each array replaced by the name of an entry.
"""

import json
import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from mrfviz.formats import foreign
from mrfviz.formats.costs import read_costs as read_costs  # where it was released
from mrfviz.formats.files import File, Source, opened, suffix_of, text_of, write_atomically
from mrfviz.formats.npy import npz_bytes, read_npz
from mrfviz.formats.uai import is_uai, read_evidence, read_uai, uai_text
from mrfviz.formats.versions import check_head
from mrfviz.model import distances
from mrfviz.model.checks import Array, ModelError, indices, within_memory
from mrfviz.model.distances import D4, Convex, Distance, Table
from mrfviz.model.model import Model

MODEL_SUFFIXES = (".json", ".npz", ".uai")
_LOGARITHMS = ".lg"
_FORMAT, _VERSION = "mrfviz-model", 3
_MAKERS: dict[str, Callable[..., Distance]] = {
    "potts": distances.potts,
    "linear": distances.linear,
    "quadratic": distances.quadratic,
    "truncated-linear": distances.truncated_linear,
    "truncated-quadratic": distances.truncated_quadratic,
    "d4": distances.d4,
    "convex": distances.convex,
    "submodular": distances.submodular,
    "matrix": distances.matrix,
}


def holds_model(file: Source) -> bool:
    """Whether a file is a whole model, and not only costs."""
    return file.suffix in (*MODEL_SUFFIXES, _LOGARITHMS) or is_uai(text_of(file.data[:4096]))


def read_model(path: File, evidence: File | None = None) -> Model:
    """Read a whole model.

    Parameters
    ----------
    path : str or path
        A .json or .npz that `write_model` wrote, or a .uai or .LG file with factors of any order.
        It may be compressed as .gz, .xz or .bz2.
    evidence : str or path, optional
        A UAI evidence file. Each variable that it lists is allowed only its observed label.

    Returns
    -------
    Model

    Raises
    ------
    ModelError
        If a file is damaged, of another kind or too large, or the model forbids the evidence.

    Examples
    --------
    >>> from pathlib import Path
    >>> from mrfviz import read_model
    >>> _ = Path("m.LG").write_text("MARKOV 2  2 2  1  2 0 1  4 0 -1 -5 0")
    >>> _ = Path("m.evid").write_text("1  0 1")
    >>> read_model("m.LG").energy([0, 1]), read_model("m.LG", "m.evid").energy([0, 1])
    (1, inf)
    """
    with opened(path) as file:
        model = _model(file)
    return model if evidence is None else with_evidence(model, evidence)


def _model(file: Source) -> Model:
    if not holds_model(file):
        foreign.refuse_by_suffix(file.suffix)
        foreign.refuse_by_content(file.data)
        _check_suffix(file.suffix)
    if file.suffix == ".json":
        return _from_document(_parse(text_of(file.data)), _from_json)
    if file.suffix != ".npz":
        return read_uai(text_of(file.data), logarithms=file.suffix == _LOGARITHMS)
    arrays = read_npz(file.data)
    if "document" not in arrays:
        raise ModelError("it is an .npz, but not a model. Save bare costs as .npy.")
    document = _parse(text_of(arrays["document"].tobytes()))
    return _from_document(document, lambda v: arrays[v] if isinstance(v, str) else v)


def with_evidence(model: Model, evidence: File) -> Model:
    """The model, with each variable that an evidence file lists held to its observed label."""
    costs = model.costs.reshape(model.variable_count, -1)
    with opened(evidence) as file:
        observed = read_evidence(text_of(file.data))
        for p, label in observed.items():
            if p >= len(costs):
                raise ModelError(f"it observes variable {p}. The model has 0 to {len(costs) - 1}.")
            if label >= model.label_count or np.isinf(costs[p, label]):
                raise ModelError(f"it gives variable {p} the label {label}, which it cannot take.")
    only = np.arange(model.label_count) == np.reshape(list(observed.values()), (-1, 1))
    return model.with_factors([[p] for p in observed], np.where(only, 0, np.inf))


def write_model(model: Model, path: str | os.PathLike[str]) -> None:
    """Write a model to a file, replacing any old one in a single step.

    Parameters
    ----------
    model : Model
    path : str or path
        Its suffix picks the format. .json and .npz hold any model exactly; .uai and .LG are for
        other programs, and hold no cliques. A further .gz, .xz or .bz2 compresses it.

    Raises
    ------
    ModelError
        If the format cannot hold the model, or the file cannot be written.

    Examples
    --------
    >>> from mrfviz import Model, potts, read_model, write_model
    >>> write_model(Model([[0, 5], [4, 3]]).with_grid(potts(), weight=2), "model.json")
    >>> read_model("model.json").energy([0, 1])
    5
    """
    try:
        data = model_bytes(model, suffix_of(path))
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from error
    write_atomically(path, data)


@within_memory("Writing this model")
def model_bytes(model: Model, suffix: str) -> bytes:
    _check_suffix(suffix)
    if suffix in (".uai", _LOGARITHMS):
        return uai_text(model, logarithms=suffix == _LOGARITHMS).encode()
    if suffix == ".json":
        return json.dumps(_document(model, _to_json), separators=(",", ":")).encode()
    arrays: dict[str, Array] = {}

    def store(array: Array) -> str:
        arrays[name := f"array{len(arrays)}"] = array
        return name

    document = json.dumps(_document(model, store)).encode()
    return npz_bytes({"document": np.frombuffer(document, np.uint8), **arrays})


def _check_suffix(suffix: str) -> None:
    if suffix not in (*MODEL_SUFFIXES, _LOGARITHMS):
        raise ModelError(f"a model's name must end in one of {', '.join(MODEL_SUFFIXES)}, .LG.")


def _parse(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ModelError(f"it is not valid JSON: {str(error)[:100]}.") from error


def _to_json(array: Array) -> Any:
    """JSON has no infinity, so a forbidden entry is null."""
    values = array.astype(object)
    values[np.isinf(array)] = None
    return values.tolist()


def _from_json(value: Any) -> Any:
    if isinstance(value, list):
        return [_from_json(item) for item in value]
    return math.inf if value is None or value == "inf" else value


def _document(model: Model, store: Callable[[Array], Any]) -> dict[str, Any]:
    def distance(d: Distance) -> dict[str, Any]:
        if isinstance(d, Convex) and d.name in ("d4", "matrix", "submodular"):
            # A clique's table that turned out to be convex is kept in that form.
            d = distances.convex(d.profile(model.label_count), d.M)
        described: dict[str, Any] = {"name": d.name}
        if isinstance(d, D4):
            described |= {"kappa": d.kappa, "lam": d.lam}
        elif isinstance(d, Convex) and d.power is None:
            described["values"] = store(np.array(d.values))
        elif isinstance(d, Table):
            described["table"] = store(d.values)
        capped = d.name not in ("potts", "linear", "quadratic", "d4", "matrix")
        return described | ({"M": None if math.isinf(d.M) else d.M} if capped else {})

    edges = [
        {"distance": distance(g.distance), "edges": store(g.edges), "weight": store(g.weight)}
        for g in model.distance_groups
    ]
    cliques = [
        {"distance": distance(g.distance), "m": g.m, "weight": store(g.weight)}
        | {"sizes": store(np.diff(g.start)), "members": store(g.members)}
        for g in model.clique_groups
    ]
    factors = [
        {"scopes": store(g.scopes), "tables": store(g.tables), "which": store(g.which)}
        for g in model.factor_groups
    ]
    labels = [{"costs": store(g.weight), "subsets": store(g.table)} for g in model.label_groups]
    # The lowest version that holds the model, so that older releases open all that they can.
    head = {"format": _FORMAT, "version": 3 if labels else 2 if factors else 1}
    parts = {"costs": store(model.costs), "edges": edges, "cliques": cliques}
    later = {"factors": factors, "label_costs": labels}
    return head | parts | {name: groups for name, groups in later.items() if groups}


def _from_document(document: Any, load: Callable[[Any], Any]) -> Model:
    check_head(document, {"format": _FORMAT, "version": _VERSION}, "a model")

    def distance(described: dict[str, Any]) -> Distance:
        arguments = {key: load(value) for key, value in described.items() if key != "name"}
        if arguments.get("M", 0) is None:
            arguments["M"] = math.inf
        return _MAKERS[described["name"]](**arguments)

    try:
        model = Model(load(document["costs"]))
        for group in document.get("edges", []):
            weight = load(group.get("weight", 1))
            model = model.with_edges(load(group["edges"]), distance(group["distance"]), weight)
        for group in document.get("cliques", []):
            sizes, members = (indices(load(group[key]), key) for key in ("sizes", "members"))
            if sizes.ndim != 1 or (sizes < 0).any() or members.shape != (sum(sizes.tolist()),):
                raise ModelError("its cliques' sizes do not add up to their list of members.")
            cliques, weight = np.split(members, sizes.cumsum())[:-1], load(group.get("weight", 1))
            model = model.with_cliques(
                cliques, distance(group["distance"]), weight, group.get("m", 1)
            )
        for group in document.get("factors", []):
            tables = list(load(group["tables"]))
            which = indices(load(group.get("which", list(range(len(tables))))), "which")
            if which.ndim != 1 or ((which < 0) | (which >= len(tables))).any():
                raise ModelError(f"its factors' field which must list tables under {len(tables)}.")
            model = model.with_factors(load(group["scopes"]), [tables[t] for t in which])
        for group in document.get("label_costs", []):
            rows = indices(load(group["subsets"]), "subsets")
            model = model.with_label_costs(load(group["costs"]), list(map(np.flatnonzero, rows)))
    except KeyError as error:
        raise ModelError(f"the name {str(error)[:40]} is missing or unknown.") from error
    except (TypeError, AttributeError, RecursionError, OverflowError) as error:
        raise ModelError(f"a field has the wrong form: {str(error)[:100]}.") from error
    return model
