"""What the player needs once per run, and the row that it charts for each move."""

import base64
import io
import math
import zlib
from typing import Any

import numpy as np
from PIL import Image

from mrfviz.bounds.certificate import ratio
from mrfviz.model.checks import Array, Number
from mrfviz.solvers.base import Sweeping
from mrfviz.solvers.ranges import RangeSolver
from mrfviz.tasks.parameters import PARAMETERS
from mrfviz.tasks.setups import Setup
from mrfviz.trace.recording import Recording
from mrfviz.trace.words import label_set, number, ratio_text


def packed(values: Array) -> str:
    """Small whole numbers as deflated little-endian uint16, in base64."""
    return base64.b64encode(zlib.compress(values.astype("<u2").tobytes(), 1)).decode()


def scene(setup: Setup, recording: Recording) -> dict[str, Any]:
    problem, guarantee, edges = setup.problem, recording.plan.guarantee, recording.terms.edges
    shown: dict[str, Any] = {
        "problem": setup.settings["problem"],
        "solver": setup.solver,
        "settings": {
            PARAMETERS[key].label.split()[0]: str(value)[:24]
            for key, value in setup.settings.items()
        },
        "description": problem.description,
        "shape": problem.shape,
        "labels": problem.labels,
        "meaning": problem.label_meaning,
        "palette": problem.palette,
        "guarantee": guarantee.ratio
        and {"value": guarantee.ratio, "text": f"{guarantee.ratio:.4g}"},
        "menu": _menu(recording),
        "start": row(recording, -1),
    }
    if problem.image is not None:
        return shown | {"image": _picture(problem.image, setup.segments)}
    assert problem.positions is not None
    return shown | {
        "names": problem.names,
        "positions": problem.positions.tolist(),
        "edges": np.column_stack([edges.p, edges.q, edges.group]).tolist(),
        "costs": [[number(cost) for cost in costs] for costs in recording.terms.costs],
        "cheapest": recording.terms.costs.argmin(axis=1).tolist(),
    }


def _menu(recording: Recording) -> list[dict[str, Any]]:
    """The moves that can be chosen by hand; `auto` allows none."""
    solver = recording.plan.stages[0]
    if recording.plan.reason or not isinstance(solver, Sweeping):
        return []
    ranged = isinstance(solver, RangeSolver)
    return [
        {"text": label_set(labels), "offer": (labels[0], labels[-1]) if ranged else labels}
        for labels, _ in solver.menu()
    ]


def _picture(image: Array, segments: Array | None) -> str:
    """The input as a PNG, with the borders of any superpixels drawn on it."""
    picture = Image.fromarray(image).convert("RGB")
    if segments is not None:
        fine = segments.repeat(2, axis=0).repeat(2, axis=1)
        pixels = np.array(picture.resize(fine.shape[::-1], Image.Resampling.NEAREST))
        border = (fine != np.roll(fine, 1, axis=0)) | (fine != np.roll(fine, 1, axis=1))
        pixels[border] = pixels[border] // 2 + np.array([127, 127, 0], np.uint8)
        picture = Image.fromarray(pixels)
    buffer = io.BytesIO()
    picture.save(buffer, "PNG", compress_level=1)
    return f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"


def row(recording: Recording, index: int) -> dict[str, Any]:
    """The chart's numbers after a move. The last row has the certificate as it stands now."""
    energy, record = recording.energy(index), recording.records[index] if index >= 0 else None
    bound = record.lower_bound if record else recording.start_bound
    if record and record.last and recording.loop.certificate:
        bound = recording.loop.certificate.value
    assert bound is not None
    certified = ratio(energy.total, bound)
    fit = ratio(energy.total, record.dual_fit if record else None)
    shown = {
        "energy": _plottable(energy.total),
        "bound": _plottable(bound),
        "ratio": _plottable(certified),
        "fit": _plottable(fit),
        "energyText": number(energy.total),
        "boundText": number(
            bound if isinstance(bound, int) else math.floor(bound * 1e4 + 1e-6) / 1e4
        ),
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
        hint += (
            f"Energy saved: {number(before.total)} − {number(energy.total)} = "
            f"{number(data + smoothness)}\n"
            f"of which data {number(data)}, smoothness {number(smoothness)}"
        )
    drops = {"data": _plottable(data) or 0, "smoothness": _plottable(smoothness) or 0}
    return shown | drops | {"sweep": record.sweep, "hint": hint}


def gap_overlay(recording: Recording, index: int) -> dict[str, Any]:
    """Where the gap between a move's energy and the final certificate sits, on 0..255."""
    certificate, energy = recording.loop.certificate, recording.energy(index).total
    assert certificate is not None
    shares = np.nan_to_num(certificate.gaps(recording.labels(index), energy), posinf=0)
    gap = energy - certificate.value
    text = f"Gap {number(gap)} = energy − final bound; red shows where it sits"
    if certificate.closed(energy):
        text = "No gap is left: this labeling is proved optimal"
    # A few pixels hold much of the gap, so the colour saturates at a high percentile.
    top = np.quantile(shares[shares > 0], 0.995) if shares.any() else 1
    return {"packed": packed((255 * np.minimum(shares / top, 1)).round()), "text": text}


def _plottable(value: Number | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
