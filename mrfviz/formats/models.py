"""Whole models as .json, .npz or .uai, and tables of costs as .csv or .npy.

The first two hold one document, described in docs/files.md. An .npz keeps it as JSON under the
name `document`, with each array replaced by the name of an entry.
"""

import json
import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from mrfviz.formats.files import File, opened, suffix_of, text_of, write_atomically
from mrfviz.formats.npy import npz_bytes, read_npy, read_npz
from mrfviz.formats.tables import read_table
from mrfviz.formats.uai import read_uai, uai_text
from mrfviz.formats.versions import check_head
from mrfviz.model import distances
from mrfviz.model.checks import Array, ModelError, indices
from mrfviz.model.distances import D4, Convex, Distance, Table
from mrfviz.model.model import Model

MODEL_SUFFIXES = (".json", ".npz", ".uai")
_FORMAT, _VERSION = "mrfviz-model", 1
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


def read_costs(path: File) -> Array:
    """An .npy of any shape (..., K), or a text table with a row per variable."""
    with opened(path) as file:
        if file.suffix == ".npy":
            return Model(read_npy(file.data)).costs
        if file.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x89PNG", b"\xff\xd8")):
            raise ModelError("it is a workbook, an archive or an image. Save the costs as CSV.")
        return Model(read_table(text_of(file.data))).costs


def read_model(path: File) -> Model:
    """Read a .json, .npz or .uai file, which may be compressed as .gz, .xz or .bz2."""
    with opened(path) as file:
        _check_suffix(file.suffix)
        if file.suffix == ".uai":
            return read_uai(text_of(file.data))
        if file.suffix == ".json":
            return _from_document(_parse(text_of(file.data)), _from_json)
        arrays = read_npz(file.data)
        if "document" not in arrays:
            raise ModelError("it is an .npz, but not a model. Save bare costs as .npy.")
        document = _parse(text_of(arrays["document"].tobytes()))
        return _from_document(document, lambda v: arrays[v] if isinstance(v, str) else v)


def write_model(model: Model, path: str | os.PathLike[str]) -> None:
    """Write a .json, .npz or .uai file, by its suffix, replacing any old one in a single step."""
    try:
        data = model_bytes(model, suffix_of(path))
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from error
    write_atomically(path, data)


def model_bytes(model: Model, suffix: str) -> bytes:
    _check_suffix(suffix)
    if suffix == ".uai":
        return uai_text(model).encode()
    if suffix == ".json":
        return json.dumps(_document(model, _to_json), separators=(",", ":")).encode()
    arrays: dict[str, Array] = {}

    def store(array: Array) -> str:
        arrays[name := f"array{len(arrays)}"] = array
        return name

    document = json.dumps(_document(model, store)).encode()
    return npz_bytes({"document": np.frombuffer(document, np.uint8), **arrays})


def _check_suffix(suffix: str) -> None:
    if suffix not in MODEL_SUFFIXES:
        raise ModelError(f"a model's name must end in one of {', '.join(MODEL_SUFFIXES)}.")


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
        for g in model.edge_groups
    ]
    cliques = [
        {"distance": distance(g.distance), "m": g.m, "weight": store(g.weight)}
        | {"sizes": store(np.diff(g.start)), "members": store(g.members)}
        for g in model.clique_groups
    ]
    head = {"format": _FORMAT, "version": _VERSION}
    return head | {"costs": store(model.costs), "edges": edges, "cliques": cliques}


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
    except KeyError as error:
        raise ModelError(f"the name {str(error)[:40]} is missing or unknown.") from error
    except (TypeError, AttributeError, RecursionError, OverflowError) as error:
        raise ModelError(f"a field has the wrong form: {str(error)[:100]}.") from error
    return model
