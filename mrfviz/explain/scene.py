"""What the player needs once per run, and the row that it charts for each move."""

import base64
import math
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple, NotRequired, TypedDict

import numpy as np

from mrfviz.bounds.certificate import Certificate, Proof, ratio
from mrfviz.explain import pixels, plain
from mrfviz.explain.formula import Formula, formula, needs_labels, worked_sum
from mrfviz.explain.ghosts import Was, as_ghost
from mrfviz.explain.model_view import ModelView, model_view
from mrfviz.explain.pixel_terms import Table, distance_tables
from mrfviz.explain.pseudocode import Pseudocode, pseudocode
from mrfviz.explain.words import bound_text, counted, equation, label_set, number, ratio_text
from mrfviz.formats.images import png_bytes
from mrfviz.model.checks import Array, Number
from mrfviz.model.terms import Terms
from mrfviz.solvers.exact.solver import quick_optimum
from mrfviz.solvers.recording import Recording
from mrfviz.tasks.flow.motion import wheel
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.setups import Setup

# Swap has a move for every pair of labels, which on 256 labels no list could show.
_LONGEST_MENU = 2100


class Subject(NamedTuple):
    """What a run is shown on: a problem, and whatever else is known of how it was set up."""

    problem: Problem
    settings: Mapping[str, Any] = {}
    segments: Array | None = None
    label_names: tuple[str, ...] = ()

    @classmethod
    def of(cls, setup: Setup) -> "Subject":
        return cls(setup.problem, setup.settings, setup.segments)


class Row(TypedDict):
    """The chart's numbers after a move, or at the start. `data` and `smoothness` are its drops."""

    sum: str
    energy: float | None
    bound: float | None
    ratio: float | None
    fit: float | None
    energyText: str
    boundText: str
    proof: str
    ratioText: str | None
    fitText: str | None
    gapText: str
    data: NotRequired[float]
    smoothness: NotRequired[float]
    sweep: NotRequired[int]
    hint: NotRequired[str]


class Overlay(TypedDict):
    """What is drawn in red over the labeling, on 0..255, and what that means."""

    packed: str
    text: str


class Figure(TypedDict):
    value: float
    text: str


class Optimum(Figure):
    labels: NotRequired[list[int]]


class Offered(TypedDict):
    text: str
    offer: list[int]


class Wheel(TypedDict):
    image: str
    text: str
    vectors: list[str]


class Held(TypedDict):
    """What a tape holds of its run."""

    first: int
    whole: bool
    lenses: list[dict[str, Any]]
    # The answers that it has for a player's inquiries, by topic.
    findings: dict[str, Any]
    note: str


class Scene(TypedDict):
    """Pixels, voxels and points have `picture`. A diagram has `names` and all that follows it."""

    # The lens and the ghost carry over between runs for which this is the same.
    problem: str
    solver: str
    code: dict[str, Pseudocode]
    values: dict[str, Any]
    was: dict[str, Was]
    formula: Formula
    description: str
    shape: list[int]
    labels: int
    meaning: str
    labelNames: list[str]
    palette: str | list[list[int]]
    occluded: bool
    holes: bool
    guarantee: Figure | None
    menu: list[Offered]
    start: Row
    # Only the first screen has a tour, and plain words for its moves.
    tour: NotRequired[list[plain.Stop]]
    held: NotRequired[Held]
    costBlock: NotRequired[pixels.Block | None]
    tables: NotRequired[list[Table] | None]
    wheel: NotRequired[Wheel]
    image: NotRequired[str]
    picture: NotRequired[pixels.Picture]
    names: NotRequired[list[str]]
    model: NotRequired[ModelView]
    positions: NotRequired[list[list[float]]]
    edges: NotRequired[list[list[int]]]
    costs: NotRequired[list[list[str]]]
    cheapest: NotRequired[list[int]]


def packed(values: Array) -> str:
    """Small whole numbers as deflated little-endian uint16, in base64."""
    return base64.b64encode(zlib.compress(values.astype("<u2").tobytes(), 1)).decode()


def scene(subject: Subject, recording: Recording) -> Scene:
    problem, guarantee, edges = subject.problem, recording.plan.guarantee, recording.terms.edges
    shown: Any = {
        "problem": f"{subject.settings.get('problem')} {problem.shape}",
        "solver": "auto" if recording.plan.reason else recording.solver(-1).name,
        "code": {solver.title: pseudocode(solver) for solver in recording.plan.stages},
        "values": dict(subject.settings),
        "was": as_ghost(subject.settings),
        "formula": formula(recording.terms.model, subject.settings),
        "description": problem.description,
        "shape": problem.shape,
        "labels": problem.labels,
        "meaning": problem.label_meaning,
        "labelNames": subject.label_names,
        "palette": problem.palette
        if isinstance(problem.palette, str)
        else problem.palette.tolist(),
        "occluded": problem.has_occlusion,
        "holes": "holes" in subject.settings,
        "guarantee": guarantee.ratio
        and {"value": guarantee.ratio, "text": f"{guarantee.ratio:.4g}"},
        "menu": _menu(recording),
        "start": row(recording, -1),
    }
    if plain.applies(subject.settings):
        shown["tour"] = plain.TOUR
    if not problem.names:
        shown["tables"] = distance_tables(recording.terms)
    if problem.vectors is not None:
        shown["wheel"] = _wheel(problem.vectors)
    if pixels.has_picture(problem):
        shown["picture"] = pixels.picture(problem, recording.terms)
    if problem.image is not None and problem.drawn_as in ("picture", "points"):
        shown["image"] = _picture(problem.image, subject.segments)
    if problem.positions is None or not problem.names:
        return shown
    return shown | {
        "names": problem.names,
        "model": model_view(problem, recording.terms, subject.settings),
        "positions": problem.positions.tolist(),
        "edges": np.column_stack([edges.p, edges.q, edges.group]).tolist(),
        "costs": [[number(cost) for cost in costs] for costs in recording.terms.costs],
        "cheapest": recording.terms.costs.argmin(axis=1).tolist(),
    }


def _menu(recording: Recording) -> list[Offered]:
    """The moves that can be chosen by hand; `auto` allows none."""
    solver = recording.plan.stages[0]
    if recording.plan.reason:
        return []
    return [
        {"text": label_set(offer.labels), "offer": list(solver.spell_offer(offer))}
        for offer in solver.menu()[:_LONGEST_MENU]
    ]


def _picture(image: Array, segments: Array | None) -> str:
    """The input as a PNG, with the borders of any superpixels drawn on it."""
    picture = np.broadcast_to(np.atleast_3d(image), (*image.shape[:2], 3))
    if segments is not None:
        fine, picture = (a.repeat(2, axis=0).repeat(2, axis=1) for a in (segments, picture))
        border = (fine != np.roll(fine, 1, axis=0)) | (fine != np.roll(fine, 1, axis=1))
        picture[border] = picture[border] // 2 + np.array([127, 127, 0], np.uint8)
    return _data_url(picture)


def _data_url(pixels: Array) -> str:
    return f"data:image/png;base64,{base64.b64encode(png_bytes(pixels)).decode()}"


def _wheel(vectors: Array) -> Wheel:
    disc = np.dstack(np.meshgrid(*[np.linspace(-1, 1, 48)] * 2))
    alpha = 255 * (np.linalg.norm(disc, axis=2) <= 1)
    return {
        "image": _data_url(np.dstack([wheel(disc, 1), alpha]).astype(np.uint8)),
        "text": f"The rim is a motion of {np.hypot(*vectors.T).max():.1f} pixels.",
        "vectors": [f"({number(u)}, {number(v)})" for u, v in vectors],
    }


def _proof_text(proof: Proof, whole: bool) -> str:
    """Where the bound comes from, with its sum where it has one."""
    if not proof.parts:
        return {
            "cheapest": "It is the sum of each pixel's cheapest cost, as if smoothness were free.",
            "fit": "It is the sum of the lowest balls, once y is scaled down to be feasible.",
            "search": "It is what the exact search had proved when it stopped.",
            "split": "It shares each pixel's costs among its cliques, and adds up the least that "
            "each pair of each clique can then cost.",
            "exact": "It is the optimum, which an exact method found.",
        }[proof.kind]
    whose = "the solver's own duals"
    if proof.kind == "trws":
        whose = (
            f"duals that {counted(proof.sweeps, 'sweep')} of messages found, apart from the solver"
        )
    total = sum(proof.parts)
    rounded = "\nIt is rounded up, as every energy here is a whole number."
    return (
        f"It comes from {whose}.\nΣ lowest heights + Σ least (cost − load) of each edge or clique\n"
        f"= {equation(proof.parts, total)}{rounded * (whole and bool(round(total, 4) % 1))}"
    )


def row(recording: Recording, index: int, searched: tuple[Number, Proof] | None = None) -> Row:
    """The chart's numbers after a move. The last row has the certificate as it stands now.

    A bound that a search has proved takes its place if it is higher.
    """
    energy, record = recording.energy(index), recording.records[index] if index >= 0 else None
    bound = record.lower_bound if record else recording.start_bound
    proof = recording.proof(index)
    if record and record.last and recording.loop.certificate:
        bound = recording.loop.certificate.value
    if bound is None:
        bound = Certificate(recording.terms).value  # the run was made with bound=False
    if searched and searched[0] > bound:
        bound, proof = searched
    certified = ratio(energy.total, bound)
    fit = ratio(energy.total, record.dual_fit if record else None)
    model = recording.terms.model
    shown: Any = {
        "sum": worked_sum(model, energy, recording.labels(index) if needs_labels(model) else None),
        "energy": _plottable(energy.total),
        "bound": _plottable(bound),
        "ratio": _plottable(certified),
        "fit": _plottable(fit),
        "energyText": number(energy.total),
        "boundText": bound_text(bound),
        "proof": _proof_text(proof, model.is_integer),
        "ratioText": certified and ratio_text(certified),
        "fitText": fit and ratio_text(fit),
        "gapText": number(energy.total - bound),
    }
    if record is None:
        return shown
    before = recording.energy(index - 1)
    data, smoothness = before.data - energy.data, before.smoothness - energy.smoothness
    hint = f"Move {index + 1} offered {label_set(record.offer.labels)}.\n"
    if math.isfinite(smoothness):
        saved = data + smoothness
        hint += f"Energy saved: {equation([before.total, -energy.total], saved)}\n"
        hint += equation([data, smoothness], saved, "data {} + smoothness {}")
    drops = {"data": _plottable(data) or 0, "smoothness": _plottable(smoothness) or 0}
    return shown | drops | {"sweep": record.sweep, "hint": hint}


def gap_overlay(recording: Recording, index: int) -> Overlay:
    """Where the gap between a move's energy and the final certificate sits, on 0..255."""
    certificate, energy = recording.loop.certificate, recording.energy(index).total
    assert certificate is not None
    shares = np.nan_to_num(certificate.gaps(recording.labels(index), energy), posinf=0)
    gap = energy - certificate.value
    text = f"Gap {number(gap)} = energy − the run's final bound {number(certificate.value)}, in red"
    if certificate.closed(energy):
        text = "No gap is left: this labeling is proved optimal"
    # A few pixels hold much of the gap, so the colour saturates at a high percentile.
    top = np.quantile(shares[shares > 0], 0.995) if shares.any() else 1
    return {"packed": packed((255 * np.minimum(shares / top, 1)).round()), "text": text}


def optimum(problem: Problem, terms: Terms) -> Optimum | None:
    """The lowest energy of all, if it can be found in a few seconds."""
    labels = quick_optimum(terms)
    if labels is None or not math.isfinite(energy := terms.model.energy_parts(labels).total):
        return None
    found = Optimum(value=energy, text=number(energy))
    if not pixels.has_picture(problem) and terms.variables <= 5000:
        found["labels"] = labels.tolist()
    return found


def _plottable(value: Number | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
