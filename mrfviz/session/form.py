"""The settings form, drawn from the table of parameters. Every host shows these same fields."""

import math
from collections.abc import Collection, Mapping
from typing import Any, Literal, NotRequired, TypedDict

from mrfviz.explain import plain
from mrfviz.model.checks import ModelError
from mrfviz.model.terms import Terms
from mrfviz.session.choices import Choices
from mrfviz.session.purposes import PURPOSES
from mrfviz.solvers import needs
from mrfviz.solvers.primal_dual.schema import PD2
from mrfviz.solvers.registry import SOLVERS
from mrfviz.tasks.catalogue import DISTANCES, PROBLEMS
from mrfviz.tasks.cliques import SUPERPIXELS
from mrfviz.tasks.parameters import MODEL_KEYS, PARAMETERS, SLIDERS, SOLVER_KEYS, on_screen
from mrfviz.tasks.setups import Setup

# A solver's options that stay in sight. The others are under "More", with these of the model's.
_IN_SIGHT, _TUCKED = ("interval", "mu", "trees", "seed"), ("clique-stride", "clique-falloff")
# A task's settings that stay in sight, since their pop-up would cover what they change.
_WATCHED = ("rounds",)
_FORGETTABLE = {"moves": "chosen moves", "painted": "painted start", "holes": "painted holes"}


class Option(TypedDict):
    """In the three main lists, each has a `group` and says what it is for."""

    value: str
    title: str
    group: NotRequired[str]
    purpose: NotRequired[str]


class Field(TypedDict):
    """A slider's ends and a list's options always take in `value`, since a link may hold any."""

    key: str
    label: str
    help: str
    control: Literal["list", "tick", "number", "text", "slider"]
    value: str | float | bool
    options: NotRequired[list[Option]]
    low: NotRequired[float]
    high: NotRequired[float]
    step: NotRequired[float]


class Action(TypedDict):
    """A button, for `act`."""

    name: str
    label: str


class Form(TypedDict):
    """`data` and `more` are seldom changed. `query` is the link to all this."""

    problem: Field
    data: list[Field]
    model: list[Field]
    solver: list[Field]
    more: list[Field]
    actions: list[Action]
    doubts: str
    note: str
    refusal: str
    remedy: Action | None
    query: str


def problem_fields(choices: Choices, setup: Setup | None) -> tuple[Field, list[Field]]:
    """The problem, and its own settings. `setup` is None if they were refused."""
    task = PROBLEMS[choices.problem]
    settings = setup.settings if setup else {**task.settings, **choices.settings}
    problem = field("problem", choices.problem)
    if setup is not None:
        problem["help"] = setup.problem.description
    for option in problem["options"]:
        # "Three pixels" may have four by now.
        if option["value"] == choices.problem != "own" and settings.get("names"):
            option["title"] += ", edited"
    keys = [
        k for k in task.settings if settings.get(k) is not None and PARAMETERS[k].control != "drawn"
    ]
    keys = [key for key in keys if key not in _WATCHED]
    keys = [key for key in keys if key != "costs" or "file" not in choices.files]
    return problem, [field(k, settings[k], choices=task.costs if k == "cost" else ()) for k in keys]


def model_fields(setup: Setup, hidden: Collection[str] = ()) -> list[Field]:
    settings, problem = setup.settings, setup.problem
    if problem.whole is not None:
        return []
    methods = ("windows", *(SUPERPIXELS if problem.drawn_as == "picture" else ()))
    keys = [
        k for k in (*MODEL_KEYS[1:], *_WATCHED) if k in settings and k not in (*_TUCKED, *hidden)
    ]
    return [_model_list(setup)] + [
        field(k, settings[k], high=_highest(setup, k), choices=methods if k == "cliques" else ())
        for k in keys
    ]


def solver_fields(
    setup: Setup, terms: Terms | None, hidden: Collection[str] = ()
) -> tuple[list[Field], list[Field]]:
    """Those in sight, and the rest. A metric needs no options for a failed triangle inequality."""
    settings, solver = setup.settings, SOLVERS.get(setup.solver)
    metric = terms is not None and not (
        needs.finite_tables(terms) or needs.triangle(terms.edges.tables)
    )
    hidden = {*hidden, *("resolve", "truncate") * metric, *PROBLEMS[settings["problem"]].settings}
    least_mu = PD2.least_mu(terms) if terms and "mu" in settings else 0
    lows = {"mu": max(math.ceil(least_mu * 100), 1) / 100}
    fields = [
        field(key, settings[key], low=lows.get(key), high=_highest(setup, key))
        for key in ("solver", "init", *SOLVER_KEYS, *_TUCKED)
        if settings.get(key) is not None and key not in hidden
    ]
    if "solver" not in hidden:
        fields[0]["help"] = solver.summary if solver else "Picks solvers to suit."
    in_sight = [each for each in fields if each["key"] in ("solver", *_IN_SIGHT, *SLIDERS)]
    return in_sight, [each for each in fields if each not in in_sight]


def notes(setup: Setup) -> tuple[str, str]:
    """The doubts about the input, and whatever else its user should know."""
    problem, note = setup.problem, setup.problem.note
    for doubt in problem.doubts:
        note = note.replace(doubt, "")
    if problem.whole is not None:
        note += " The file holds the whole model, so there is nothing to tune here."
    return on_screen(" ".join(problem.doubts)), on_screen(" ".join(note.split()))


def actions(settings: Mapping[str, Any]) -> list[Action]:
    found = [Action(name="unedit", label="Forget the edits")] * bool(settings.get("names"))
    if held := [words for key, words in _FORGETTABLE.items() if settings.get(key)]:
        found.append(Action(name="forget", label=f"Forget the {' and '.join(held)}"))
    return found


def remedy(choices: Choices, refusal: ModelError) -> Action:
    """The one step back to something that can be solved."""
    if other := getattr(refusal, "alternative", None):
        return Action(name=f"use {other}", label=f"Use {titles('solver')[other]}")
    if choices.settings.keys() <= {"problem"} and not choices.files:
        return Action(name="home", label="Go back to the first screen")
    slots = PROBLEMS[choices.problem].slots
    files = choices.files.items()
    blamed = {k: f.name for k, f in files if not slots[k].required and f.name in str(refusal)}
    label = "Go back to this problem's default settings"
    label += "".join(f", without {name}" for name in blamed.values())
    return Action(name=" ".join(["reset", *blamed]), label=label)


def act(choices: Choices, name: str) -> Choices:
    """What pressing an action's button leaves."""
    match name.split():
        case ["unedit"]:
            return choices.unedited()
        case ["home"]:
            return choices.with_setting("problem", plain.PROBLEM)
        case ["forget"]:
            return choices.without(*_FORGETTABLE)
        case ["use", solver]:
            return choices.with_setting("solver", PARAMETERS["solver"].read(solver))
        case ["reset", *slots]:
            files = {slot: file for slot, file in choices.files.items() if slot not in slots}
            return choices.replaced({"problem": choices.problem}, files)
    raise ModelError(f"There is no action {name[:40]!r}.")


def with_model(choices: Choices, choice: str) -> tuple[Choices, str]:
    """After a choice from the Model list, and what its user should know of that."""
    name, _, on_cliques = choice.partition(" ")
    setup = choices.setup()
    if setup.problem.whole is not None:
        return choices, ""  # the list was drawn before a file brought a whole model
    weight, note = setup.settings["weight"], ""
    choices = choices.with_setting("distance", PARAMETERS["distance"].read(name))
    if on_cliques and not setup.has_cliques:
        method = "slic" if setup.problem.drawn_as == "picture" else "windows"
        drawn = choices.settings.get("members") and choices.settings.get("names")
        # Set directly, so that cliques come back as they were left.
        again = {"cliques": "listed" if drawn else method, "weight": weight}
        return choices.replaced({**choices.settings, **again}), ""
    if setup.has_cliques and not on_cliques:
        if not weight:
            weight = setup.problem.defaults.get("weight") or 1
            note = f"With no cliques and ω = 0 nothing would smooth, so ω is now {weight}."
        choices = (
            choices
            if setup.settings["cliques"] == "listed"
            else choices.with_setting("cliques", "none")
        )
        choices = choices.replaced({**choices.settings, "cliques": "none", "weight": weight})
    return choices, note


def titles(key: str) -> Mapping[str, str]:
    """Solvers can be registered while the app runs."""
    if key == "solver":
        return {"auto": "Automatic"} | {name: solver.title for name, solver in SOLVERS.items()}
    return PARAMETERS[key].titles


def field(
    key: str,
    value: Any,
    *,
    low: float | None = None,
    high: float | None = None,
    choices: Collection[str] = (),
) -> Field:
    parameter = PARAMETERS[key]

    def made(control: Any, shown: Any, **more: Any) -> Any:
        text = {"key": key, "label": parameter.label, "help": parameter.help}
        return {**text, "control": control, "value": shown, **more}

    if parameter.kind == "choice":
        named, options = titles(key), dict.fromkeys([*(choices or parameter.choices), value])
        listed = {c: named.get(c, c.capitalize()) for c in options}
        return made("list", value, options=_options(key, listed))
    if slider := SLIDERS.get(key):
        shown = value if slider.whole else float(value)
        return made("slider", shown, low=parameter.low, high=parameter.high, step=slider.step)
    if parameter.kind == "flag":
        return made("tick", value)
    if parameter.kind == "text":
        return made("text", value if "\n" in value else value.replace(";", "\n"))
    if parameter.control == "typed" and parameter.kind == "number":
        return made("number", float(value), low=min(parameter.low / 100, float(value)), step=1.0)
    if parameter.control == "typed":
        return made("number", value, low=parameter.low, step=1)
    least, most = min(low or parameter.low, value), max(high or parameter.high, math.ceil(value))
    if isinstance(value, int) and isinstance(least, int) and key != "mu":
        return made("slider", value, low=least, high=int(max(most, least + 1)), step=1)
    step = 0.01 if key == "mu" else 0.1
    return made(
        "slider", float(value), low=float(min(least, most - step)), high=float(most), step=step
    )


def _options(key: str, named: Mapping[str, str]) -> list[Option]:
    """By group. One that has none, such as a user's own solver, comes last."""
    grouped = [
        Option(value=value, title=named[value], group=group, purpose=purpose)
        for group, purposes in PURPOSES.get(key, {}).items()
        for value, purpose in purposes.items()
        if value in named
    ]
    known = {option["value"] for option in grouped}
    return grouped + [Option(value=v, title=title) for v, title in named.items() if v not in known]


def _highest(setup: Setup, key: str) -> float:
    """The top of a slider, which suits the problem's scale."""
    problem = setup.problem
    if key == "interval":
        return problem.labels
    if key == "clique-size" and problem.names:
        return max(problem.shape)
    small = problem.names and key in ("M", "weight", "clique-weight")
    default = problem.defaults.get(key, 0)
    return max(
        10 if small else PARAMETERS[key].high, 0 if isinstance(default, str) else 2 * default
    )


def _model_list(setup: Setup) -> Field:
    """One list for the distance and for whether it sits on cliques."""
    vectors = setup.problem.vectors is not None
    # Flow vectors have no order, so a distance between label numbers would mean nothing.
    suited = {
        n: e for n, e in DISTANCES.items() if ("vectors" in e.keys) == vectors or n == "potts"
    }
    named = {name: entry.title for name, entry in suited.items()}
    named |= {f"{name} cliques": e.clique_title for name, e in suited.items() if e.clique_title}
    distance = setup.settings["distance"]
    current = f"{distance} cliques" if setup.has_cliques else distance
    named.setdefault(current, DISTANCES[distance].title + " (cliques)" * setup.has_cliques)
    listed = field("distance", distance)
    listed["value"], listed["options"] = current, _options("distance", named)
    return listed
