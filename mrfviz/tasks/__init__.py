"""The papers' applications as problems, and the settings that make a model of one."""

from mrfviz.tasks.cliques import superpixels, variance_weights, windows
from mrfviz.tasks.flow.motion import flow, flow_angle, lorentzian
from mrfviz.tasks.own import own_problem
from mrfviz.tasks.problem import Problem
from mrfviz.tasks.refinement.classes import refine
from mrfviz.tasks.restoration.denoising import ramp, restore
from mrfviz.tasks.restoration.stray_pixels import strays
from mrfviz.tasks.segmentation.regions import segment
from mrfviz.tasks.setups import Setup, enlarged, full_size, setup
from mrfviz.tasks.stereo.matching import stereo
from mrfviz.tasks.synthetic import (
    max_of_convex_field,
    primal_dual_field,
    random_distance,
    range_moves_field,
)

__all__ = [
    "Problem",
    "Setup",
    "enlarged",
    "flow",
    "flow_angle",
    "full_size",
    "lorentzian",
    "max_of_convex_field",
    "own_problem",
    "primal_dual_field",
    "ramp",
    "random_distance",
    "range_moves_field",
    "refine",
    "restore",
    "segment",
    "setup",
    "stereo",
    "strays",
    "superpixels",
    "variance_weights",
    "windows",
]
