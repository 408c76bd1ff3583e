"""The ratios that PD3a certifies on Tsukuba, and what they cost beside the solve itself."""

import time

import mrfviz
from tests import middlebury

_DISTANCES = {
    "Potts": mrfviz.potts(),
    "linear, M = 5": mrfviz.truncated_linear(5),
    "quadratic, M = 5": mrfviz.truncated_quadratic(5),
}
_MORE_SWEEPS = 500


def main() -> None:
    if (folder := middlebury.folder()) is None:
        return print("Skipped: point MRFVIZ_DATA at the Middlebury images.")
    costs = mrfviz.Model(middlebury.tsukuba_costs(folder))
    mrfviz.solve(costs.with_grid(mrfviz.potts()), "pd3a", max_sweeps=1, bound_sweeps=1)  # compile
    print(f"| Distance | Energy | Ratio | Time ÷ time without | After {_MORE_SWEEPS} more sweeps |")
    print("|---|---|---|---|---|")
    for name, distance in _DISTANCES.items():
        model, seconds = costs.with_grid(distance, 10), []
        for bound in (False, True):
            start = time.perf_counter()
            run = mrfviz.solve(model, "pd3a", bound=bound)
            seconds.append(time.perf_counter() - start)
        row = f"| {name} | {run.energy:,} | {run.ratio:.4f} | {seconds[1] / seconds[0]:.1f} |"
        print(f"{row} {run.tighten(_MORE_SWEEPS).ratio:.4f} (bound {run.lower_bound:,}) |")
