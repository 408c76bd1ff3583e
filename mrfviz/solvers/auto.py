"""`auto`: which solvers suit a model, what each would cost, and why one is chosen."""

from typing import NamedTuple

from mrfviz.bounds.certificate import has_room, suits_cliques
from mrfviz.bounds.trws_grid_layout import staircase_of
from mrfviz.model.terms import Terms
from mrfviz.solvers import needs
from mrfviz.solvers.base import Solver
from mrfviz.solvers.exact import integer_program
from mrfviz.solvers.exact.ishikawa import Ishikawa, volume_strides
from mrfviz.solvers.exact.solver import Attempt, Exact, quick_method
from mrfviz.solvers.message_passing.trws import TRWS
from mrfviz.solvers.message_passing.trws_cliques import (
    CliquePassing,
    LongRanges,
    Ranges,
    ShortRanges,
    SinglePixels,
)
from mrfviz.solvers.message_passing.trws_momentum import LastResort, Polish, Settling
from mrfviz.solvers.moves.expansion import Expansion
from mrfviz.solvers.moves.icm import ICM
from mrfviz.solvers.moves.jump import Jump, has_convex_costs
from mrfviz.solvers.moves.ranges.cheapest_interval import CheapestInterval
from mrfviz.solvers.moves.ranges.intervals import layered_size
from mrfviz.solvers.moves.ranges.range_expansion import RangeExpansion
from mrfviz.solvers.options import Options
from mrfviz.solvers.primal_dual.schema import PD3a

# Rough seconds for a whole run on one core, per unit of each method's work. They are constants,
# so that a model gets the same solvers on every machine. They only rank the methods: a cut's time
# varies a hundredfold with the costs, so no reason quotes them.
_PER_LINK = 1e-6  # one cut
_PER_VECTOR_STEP = 1e-7  # forty sweeps of `Settling`
_PER_DUAL = 3e-7  # PD3a, for each edge and label
_PER_RANGE_LINK = 3e-7  # range expansion, for each link of each interval
_JUMPS_PER_LENGTH = 6
# An exact method is worth this many seconds, and range moves this many.
_FOR_EXACT, _FOR_RANGES = 8, 30
# Longer cuts than these may be stopped, by a time limit or by their user, with nothing to show.
_BRIEF_CUT, _PATIENCE = 0.1, 1
# TRW-S ends lower than PD3a and brings its own bound, so it may take this many times as long.
_FOR_MESSAGES = 3
_QUICK_PROGRAM = 1200


class Choice(NamedTuple):
    """The stages to run in order, and the reason, which starts with the first one's name."""

    stages: list[type[Solver]]
    reason: str


def choose(terms: Terms, options: Options) -> Choice:
    if exact := _exactly(terms, options):
        return exact
    stages, reason = (
        _for_label_costs(terms, options)
        or _for_cliques(terms, options)
        or _for_a_grid(terms, options)
        or _by_cuts(terms, options)
        or _for_any_tables(terms, options)
    )
    if Exact in stages or Attempt.objection(terms, options):
        return Choice(stages, reason)
    return Choice([*stages, Attempt], f"{reason} The model is small, so exact is tried last.")


def _exactly(terms: Terms, options: Options) -> Choice | None:
    # First, since on millions of voxels even the other methods' tests take longer than the cut.
    large = terms.has_only("edges") and volume_strides(terms, options) is not None
    if large and not Ishikawa.objection(terms, options):
        return Choice([Ishikawa], "ishikawa, because with two labels one cut is exact.")
    if method := quick_method(terms):
        return Choice([Exact], f"exact, because {method.name} finds this model's optimum quickly.")
    if terms.label_groups:
        return None
    one_cut = _PER_LINK * layered_size(terms, terms.edges.tables, terms.labels)[1]
    cuts = _JUMPS_PER_LENGTH * (terms.labels - 1).bit_length()
    jumps = _PER_LINK * cuts * (terms.variables + len(terms.edges.p))
    ishikawa = one_cut <= _FOR_EXACT or terms.labels == 2
    ishikawa = ishikawa and not Ishikawa.objection(terms, options)
    cheaper = not ishikawa or one_cut > max(jumps, 0.1)
    if cheaper and not Jump.objection(terms, options) and has_convex_costs(terms):
        reason = (
            "jump, because the costs and the distance are convex, so small cuts reach the optimum "
            "sooner than Ishikawa's one large cut."
        )
        return Choice([Jump], reason)
    if not ishikawa:
        return None
    reason = "ishikawa, because the distance is convex, so one cut is exact."
    long = one_cut > (_BRIEF_CUT if options.time_limit else _PATIENCE)
    if long and not TRWS.objection(terms, options):
        first = Settling if staircase_of(terms) else TRWS
        reason = f"trws, to have a labeling if the run is stopped, then {reason}"
        return Choice([first, Ishikawa], reason)
    return Choice([Ishikawa], reason)


def _for_label_costs(terms: Terms, options: Options) -> Choice | None:
    if not terms.label_groups:
        return None
    if Expansion.objection(terms, options):
        return Choice([ICM], "icm, because no other method takes label costs with these terms.")
    return Choice([Expansion], "expansion, because its moves count label costs exactly.")


def _for_cliques(terms: Terms, options: Options) -> Choice | None:
    if not terms.clique_groups:
        return None
    large = suits_cliques(terms)
    first: list[type[Solver]] = [CheapestInterval]
    start = "cheapest-interval, for a start and a bound, then"
    if large and (options.time_limit or options.max_sweeps or options.target_ratio):
        first, start = [*first, CliquePassing], f"{start} trws, then"  # it may be stopped early
    elif large:
        first = [CliquePassing, *first]  # whose proof may spare the search of every interval
        start = "trws, for a bound, and cheapest-interval for a start, then"
    if RangeExpansion.objection(terms, options):
        reason = f"{start} icm, because no other method takes these edges together with cliques."
        return Choice([*first, SinglePixels], reason)
    reason = f"{start} range-expansion, the best method for cliques, if a gap is left."
    last: list[type[Solver]] = [ShortRanges, SinglePixels, LongRanges] if large else [Ranges]
    return Choice([*first, *last], reason)


def _for_a_grid(terms: Terms, options: Options) -> Choice | None:
    stairs = staircase_of(terms)
    # To name PyMaxflow is to ask for cuts.
    if stairs is None or not has_room(stairs.memory()) or options.engine == "pymaxflow":
        return None
    messages, cuts = _PER_VECTOR_STEP * stairs.work, _PER_DUAL * len(terms.edges.p) * terms.labels
    start = "trws, because on this grid its messages are quick"
    if PD3a.objection(terms, options):
        return Choice([Settling, Polish], f"{start}, and no graph cut suits the table.")
    if messages > _FOR_MESSAGES * cuts and not needs.triangle(terms.edges.tables):
        return None
    reason = (
        f"{start}, usually end lower than cuts do, and prove their "
        "own bound. Cuts follow only if a gap is left."
    )
    return Choice([Settling, Polish, LastResort], reason)


def _by_cuts(terms: Terms, options: Options) -> Choice | None:
    if PD3a.objection(terms, options):
        return None
    metric = needs.triangle(terms.edges.tables) is None
    ranges = not metric and not RangeExpansion.objection(terms, options)
    if options.engine == "pymaxflow":  # PD3a needs flows, which that engine lacks
        kind = Expansion if metric else RangeExpansion
        reason = f"{kind.name}, because it suits the distance and needs no flows."
        return Choice([kind], reason) if metric or ranges else None
    if metric:
        return Choice([PD3a], "pd3a, because on a metric it makes expansion's moves, and sooner.")
    if not ranges:
        return Choice([PD3a], "pd3a, because it has a guarantee although this is not a metric.")
    solver = RangeExpansion(terms, options)
    seconds = _PER_RANGE_LINK * solver.graph_size(solver.interval)[1] * solver.sweep_length
    if seconds > _FOR_RANGES and not TRWS.objection(terms, options):
        reason = (
            "trws, then pd3a, because the distance is not a metric, and range moves would be "
            "slow on a model of this size."
        )
        return Choice([TRWS, PD3a], reason)
    reason = (
        "pd3a, then range-expansion, because the distance is truncated convex but not a metric: "
        "PD3a gets close quickly, and range moves then smooth its slopes."
    )
    return Choice([PD3a, RangeExpansion], reason)


def _for_any_tables(terms: Terms, options: Options) -> Choice:
    unsuited = "because no graph cut suits these tables"
    if integer_program.size(terms) <= _QUICK_PROGRAM:
        return Choice([Exact], f"exact, {unsuited}, but the model is small.")
    if TRWS.objection(terms, options):
        return Choice([ICM], f"icm, {unsuited} and messages would not fit.")
    return Choice([TRWS, ICM], f"trws, then icm to polish, {unsuited}.")
