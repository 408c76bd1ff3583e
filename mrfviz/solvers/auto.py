"""`auto`: which solvers suit a model, and why."""

from mrfviz.model.terms import Terms
from mrfviz.solvers import integer_program, needs
from mrfviz.solvers.base import Solver
from mrfviz.solvers.exact import Exact, quick_method
from mrfviz.solvers.expansion import Expansion
from mrfviz.solvers.icm import ICM
from mrfviz.solvers.ishikawa import Ishikawa
from mrfviz.solvers.message_passing import TRWS
from mrfviz.solvers.options import Options
from mrfviz.solvers.primal_dual import PD3a
from mrfviz.solvers.range_expansion import RangeExpansion
from mrfviz.solvers.ranges import layered_size

# Past this many links, Ishikawa's one cut is slower than moves that come very close to it.
_QUICK_LINKS = 8_000_000
_QUICK_PROGRAM = 1200


def choose(terms: Terms, options: Options) -> tuple[list[type[Solver]], str]:
    def fits(kind: type[Solver]) -> bool:
        return kind.objection(terms, options) is None

    if method := quick_method(terms):
        return [Exact], f"exact, because {method.name} finds this model's optimum quickly."
    if fits(Ishikawa) and layered_size(terms, terms.edges.tables, terms.labels)[1] <= _QUICK_LINKS:
        return [Ishikawa], "ishikawa, because the distance is convex, so one cut is exact."
    if terms.clique_groups and fits(RangeExpansion):
        return [RangeExpansion], "range-expansion, because it is the best method for cliques."
    if terms.clique_groups:
        return [ICM], "icm, because no other method takes these edges together with cliques."
    if fits(PD3a):
        metric = needs.triangle(terms.edges.tables) is None
        if options.engine == "pymaxflow":
            # PD3a needs flows, which that engine lacks.
            if metric or fits(RangeExpansion):
                kind = Expansion if metric else RangeExpansion
                return [kind], f"{kind.name}, because it suits the distance and needs no flows."
        elif metric:
            return [PD3a], "pd3a, because on a metric it makes expansion's moves, and sooner."
        elif fits(RangeExpansion):
            return [PD3a, RangeExpansion], (
                "pd3a, then range-expansion, because the distance is truncated convex but not a "
                "metric: PD3a gets close quickly, and range moves then smooth its slopes."
            )
        else:
            return [PD3a], "pd3a, because it has a guarantee although this is not a metric."
    if integer_program.size(terms) <= _QUICK_PROGRAM:
        return [Exact], "exact, because no graph cut suits these tables, but the model is small."
    if fits(TRWS):
        return [TRWS, ICM], "trws, then icm to polish, because no graph cut suits these tables."
    return [ICM], "icm, because no graph cut suits these tables and messages would not fit."
