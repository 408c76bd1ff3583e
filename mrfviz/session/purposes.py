"""The groups of the Problem, Model and Solver lists, and what each entry is for."""

PURPOSES = {
    "problem": {
        "Pictures": {
            "house": "The gentlest start: clean a tiny picture",
            "noisy-image": "Denoise a photograph",
            "motorcycle": "Find depth from two views",
            "ramp": "Slopes, which need a distance that is no metric",
            "strays": "Why a clique pays for more than one pair",
        },
        "Small enough to check by hand": {
            "chain": "Every number of one move",
            "swap-trap": "Where swap moves get stuck",
            "grid": "Moves in two dimensions",
            "tree": "No cycle, so messages are exact",
            "graph": "Cycles, and edges of two kinds",
            "volume": "Three dimensions",
        },
        "Your own data": {
            "segment": "Cut out an object with a few strokes",
            "refine": "Make a network's borders follow the picture",
            "stereo": "Depth from your pair of views",
            "restore": "Remove noise and fill holes",
            "flow": "Motion between two frames",
            "own": "A table of costs, or a model file",
        },
        "From the papers": {"synthetic": "Random fields, as in their experiments"},
    },
    "distance": {
        "Sharp edges": {
            "potts": "Any change of label costs the same",
            "truncated-linear": "A jump costs its size, up to M",
            "truncated-quadratic": "Gentle slopes are cheap, and jumps cost M",
            "d4": "Steps up to κ are cheap, and larger ones cost λ",
        },
        "Smooth, and solved exactly": {
            "linear": "Total variation: flat patches",
            "quadratic": "Blurs noise and edges alike",
        },
        "On groups of pixels": {
            "potts cliques": "A group pays unless all agree",
            "truncated-linear cliques": "A group pays for its widest jumps",
            "truncated-quadratic cliques": "The same, with each jump squared",
            "convex cliques": "The same, with your own costs of a jump",
        },
        "For motion": {
            "flow-angle": "Charges for length and for turning",
            "lorentzian": "Forgives a few large differences",
        },
        "Your own table": {
            "convex": "A cost for each size of jump",
            "submodular": "Labels that are unevenly spaced",
            "matrix": "A cost for each pair of labels",
            "random": "A hard case for any solver",
        },
    },
    "solver": {
        "For the best result": {"auto": "Picks what suits the model"},
        "Moves by graph cuts": {
            "expansion": "Offers one label to all; the classic",
            "swap": "Trades two labels; needs no metric",
            "range-expansion": "Offers L labels at once; takes cliques",
            "range-swap": "Rearranges the pixels within L labels",
            "jump": "Steps up or down, for convex models",
        },
        "Primal-dual: moves with a bound": {
            "pd1": "The simplest, with the loosest moves",
            "pd2": "Expansion with its duals; needs a metric",
            "pd3a": "Quick, and needs no metric",
            "pd3b": "Forbids the moves that would break a bound",
            "pd3c": "Undercharges where there is a shortcut",
        },
        "Messages": {
            "trws": "Raises a lower bound; takes any table",
            "bp": "Exact on a chain, and unsteady on a grid",
        },
        "The optimum": {
            "ishikawa": "One large cut, for convex distances",
            "exact": "Searches, on small or easy models",
        },
        "Baselines": {
            "icm": "One pixel at a time; soon stuck",
            "parsimonious": "A rival method for cliques",
            "cooccurrence": "Another rival for cliques",
        },
    },
}
