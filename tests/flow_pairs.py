"""Pairs of frames with their true motion, real and made. The benchmarks use this too."""

import numpy as np
from scipy import ndimage
from skimage import data as samples

import mrfviz
from mrfviz import tasks
from mrfviz.formats.flo import read_flow
from mrfviz.formats.images import read_image
from tests import stereo_pairs

REAL = ("rubberwhale", "dimetrodon", "urban2")


def solved(first, second, **more):
    """The problem and its labeling, as the command makes them with no flags."""
    problem = tasks.flow(first, second, None, **{"radius": None, "cost": "gradient", **more})
    settings = problem.defaults
    distance = tasks.flow_angle(problem.vectors, settings["M"], settings["tau"])
    model = problem.model(distance, settings["weight"])
    return problem, mrfviz.solve(model, init="cheapest").labels


def pair(name, folder):
    """The two frames, and the first's true (u, v) with NaN where unknown."""
    if name in MADE:
        return layered(*MADE[name])
    if name in REAL:
        frames = (read_image(folder / name / f"frame{n}.png") for n in (1, 2))
        return *frames, read_flow(folder / name / "truth.flo")
    left, right, disparity = stereo_pairs.pair(name, folder)
    return left, right, np.dstack([-disparity, 0 * disparity])


def layered(ground, *discs):
    """Discs that move over a photograph, with a little noise.

    A layer is (photograph, shift, factor), and a disc has a centre and a radius too. Points are
    complex numbers, so the factor turns and zooms, about the layer's centre.
    """
    height, width = getattr(samples, ground[0])().shape[:2]
    y, x = np.indices((height, width))
    place, (first, second) = x + 1j * y, np.zeros((2, height, width, 3))
    truth = 0 * place
    for name, shift, factor, centre, radius in ((*ground, place.mean(), np.inf), *discs):
        photograph = np.atleast_3d(getattr(samples, name)()).astype(float)
        source = (place - centre - shift) / factor + centre
        for frame, at in ((first, place), (second, source)):
            inside = np.abs(at - centre) < radius
            where = [at.imag[inside], at.real[inside]]
            planes = np.moveaxis(photograph, 2, 0)
            frame[inside] = np.transpose(
                [ndimage.map_coordinates(plane, where, mode="mirror") for plane in planes]
            )
        moved = (place - centre) * (factor - 1) + shift
        truth = np.where(np.abs(place - centre) < radius, moved, truth)
    noise = np.random.default_rng(0).normal(0, 1.5, (2, *first.shape))
    first, second = (np.stack([first, second]) + noise).clip(0, 255).round()
    return first, second, np.dstack([truth.real, truth.imag])


MADE = {
    "turn": [("astronaut", 3 - 2j, np.exp(0.08j))],
    "zoom": [("coffee", 0, 1.06)],
    "pan": [("rocket", 41.3 + 12.6j, 1)],
    "drift": [("chelsea", 0.3 - 0.2j, 1.001)],
    "discs": [
        ("coffee", -2.4 + 1j, 1.01),
        ("chelsea", 14 + 6j, np.exp(0.06j), 200 + 150j, 80),
        ("astronaut", -30 + 18j, 1, 400 + 250j, 30),
    ],
    "bricks": [("brick", 6.5 + 3j, 0.99), ("grass", -9 - 4j, 1.02, 250 + 250j, 110)],
}
