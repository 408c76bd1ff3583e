"""All that one user has: settings, edits, strokes, files, history, pin and place."""

import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple
from urllib.parse import urlencode

from mrfviz.explain import plain
from mrfviz.explain.place import Place
from mrfviz.formats.files import Source
from mrfviz.model.checks import ModelError
from mrfviz.runtime.optional import MissingPackage
from mrfviz.session import form, links, trapping
from mrfviz.session.choices import Choices, History
from mrfviz.session.pins import Pin
from mrfviz.session.watch import Watch
from mrfviz.session.work import Store
from mrfviz.solvers.primal_dual.schema import PD2
from mrfviz.solvers.registry import Unsuitable
from mrfviz.tasks.parameters import PARAMETERS, on_screen
from mrfviz.tasks.setups import Setup, as_chosen, read_settings
from mrfviz.tasks.task import Files


class Shown(NamedTuple):
    """What the choices give: a run, or a refusal. `setup` is None if even that was refused."""

    setup: Setup | None
    watch: Watch | None
    refusal: ModelError | None = None


class State:
    """A host changes `choices` through the methods here, and `show` gives their run.

    Attributes
    ----------
    view : dict
        What the pages show of the settings, by the keys in `links.PAGE_KEYS`.
    notices : list of str
        What the user has still to be told.
    place, look : Place, dict
        Where the player last came to rest, and its panels and question there.
    """

    def __init__(self, store: Store | None = None) -> None:
        self.store = store or Store()
        self.choices, self.history, self.pin = Choices(), History(), Pin(self.store)
        self.view: dict[str, str] = {}
        self.notices: list[str] = []
        self.place = Place()
        self.look: dict[str, str] = {}
        self.watch: Watch | None = None
        self._shown: tuple[Choices, Shown] | None = None
        # A host's new rerun of a page may begin before its last one has ended.
        self._showing = threading.RLock()
        self._bound_for: tuple[Mapping[str, Any], bool] | None = None

    # What the user chooses

    def open(self, query: Mapping[str, str], files: Files | None = None) -> None:
        """Take a link. One with no settings leaves those that the user has."""
        self.view |= {
            k: query[k] for k in links.PAGE_KEYS if k in query and k not in links.PLAYER_KEYS
        }
        if place := {key: query[key] for key in links.PLAYER_KEYS if key in query}:
            self.go_to(place, linked=True)
        elif not query and self.history.is_empty:
            self.choices = self.choices.with_setting("problem", plain.PROBLEM)
        if (given := links.settings_part(query)) or files:
            values, faults = read_settings(given)
            self.notices += [f"{fault} The default is used." for fault in faults[:4]]
            opened = self.choices.replaced(values, files or None)
            self.choices = opened.replaced(as_chosen(values, opened.files))

    def go_back_to(self, query: Mapping[str, str], direction: int = -1) -> bool:
        """The browser has gone to this address. Returns whether it is one of the history's."""
        if (choices := self.history.go_to(links.settings_part(query), direction)) is not None:
            self.choices = choices
            self.open(
                {
                    k: v
                    for k, v in query.items()
                    if k in links.PAGE_KEYS and k not in links.PLAYER_KEYS
                }
            )
        return choices is not None

    def set(self, key: str, given: Any) -> None:
        """Set one field of the form."""
        try:
            if key == "distance":
                self.choices, note = form.with_model(self.choices, str(given))
                self.notices += [note] * bool(note)
            else:
                self.choices = self.choices.with_setting(key, PARAMETERS[key].read(given))
        except ModelError as error:
            self.notices.append(
                f"{PARAMETERS[key].label} cannot be {given}: {str(error).rstrip('.')}."
            )

    def act(self, name: str) -> None:
        """Press one of the form's buttons."""
        if name not in trapping.NAMED:
            self.choices = form.act(self.choices, name)
            return
        self.choices, found = trapping.pressed(self.choices, name, self.store)
        self.notices.append(found)
        self.go_to({"move": "last"})

    def set_file(self, slot: str, file: Source | None) -> None:
        self.choices, note = self.choices.with_file(slot, file)
        self.notices += [note] * bool(note)

    def step(self, direction: int) -> None:
        """Undo with −1, and redo with 1."""
        self.history.record(self.choices)
        if direction < 0 and not self.history.can_step(-1) and (strokes := self._strokes):
            # Strokes that came with the link or the sample can be taken back too.
            fewer = strokes.rpartition(",")[0] or "none"
            self.history.precede(self.choices.with_setting("strokes", fewer))
        self.choices = self.history.step(direction)

    @property
    def _strokes(self) -> str:
        strokes = self.watch.setup.settings.get("strokes", "") if self.watch else ""
        return "" if strokes == "none" else str(strokes)

    def go_to(self, place: Mapping[str, Any], linked: bool = False) -> None:
        """Send the player to a place, in the keys of a link, once there is a run."""
        self._bound_for = place, linked

    @property
    def linked_place(self) -> Mapping[str, Any] | None:
        """A link's place that the player has not yet been sent to."""
        return self._bound_for[0] if self._bound_for and self._bound_for[1] else None

    # What that gives

    def show(self) -> Shown:
        """The run for the present choices, which become a step in the history. Any other ends."""
        with self._showing:
            # The choices may change while their run is being made.
            while self._shown is None or self._shown[0] != self.choices:
                asked, setup = self.choices, None
                try:
                    setup = asked.setup()
                    shown = self._begin(setup)
                except (ModelError, MissingPackage) as error:
                    self.end_run()
                    refusal = error if isinstance(error, ModelError) else ModelError(str(error))
                    shown = Shown(setup, None, refusal)
                self._shown = asked, shown._replace(setup=shown.setup and _light(shown.setup))
            self.history.record(self.choices)
            return self._shown[1]

    def end_run(self) -> None:
        if self.watch is not None:
            self.watch.close()
        self.watch = self._shown = None
        self.pin.rest()

    def give_way(self, refusal: ModelError) -> bool:
        """Replace a solver that refuses the model, unless the user chose it."""
        if not isinstance(refusal, Unsuitable) or "solver" in self.choices.settings:
            return False
        self.choices = self.choices.with_setting("solver", refusal.alternative)
        title = form.titles("solver")[refusal.alternative]
        self.notices.append(f"{str(refusal).rpartition(' Use ')[0]} The solver is now {title}.")
        return True

    def try_choices(self, choices: Choices) -> None:
        """Take these choices if they give a run. Otherwise raise, and change nothing."""
        before, self.choices = self.choices, choices
        try:
            with self._showing:
                self._begin(choices.setup())
        except BaseException:
            self.choices = before
            raise

    def _begin(self, setup: Setup) -> Shown:
        """A refusal leaves the present run going."""
        if "mu" in setup.settings:
            # PD2's range for μ depends on M, so a change of M may have to move μ with it.
            least, mu = PD2.least_mu(setup.terms), setup.settings["mu"]
            if not least <= mu <= 1:
                self.choices = self.choices.with_setting("mu", 1 if mu > 1 else least)
                self.notices.append(
                    f"μ must lie between {least:.4g} and 1 for this model, so it was moved from "
                    f"{mu:g}."
                )
                setup = self.choices.setup()
        if self.watch is None or self.watch.setup.key != setup.key:
            try:
                watch = Watch(setup, self.store)
            except ModelError as refusal:
                if not self.give_way(refusal):
                    raise
                return self._begin(self.choices.setup())
            if self.watch is not None:
                self.watch.close()
            self.watch = watch
        interval = getattr(self.watch.recording.solver(-1), "interval", None)
        if interval and "interval" in setup.settings:
            setup = replace(setup, settings={**setup.settings, "interval": interval})
        return Shown(setup, self.watch)

    def link(self) -> dict[str, Any]:
        """What a link to the screen holds, but for the place and the files."""
        setup, watch, _ = self.show()
        pinned = self.pin.link(watch.setup, self.view, self.notices) if watch else {}
        return {**(setup.settings if setup else self.choices.settings), **pinned}

    def form(self) -> form.Form:
        (setup, watch, refusal), query = self.show(), links.as_text(self.link())
        self.history.name(links.settings_part(query))
        problem, data = form.problem_fields(self.choices, setup)
        solver, more = (
            form.solver_fields(setup, watch.recording.terms if watch else None)
            if setup
            else ([], [])
        )
        doubts, note = form.notes(setup) if setup else ("", "")
        return {
            "problem": problem,
            "data": data,
            "model": form.model_fields(setup) if setup else [],
            "solver": solver,
            "more": more,
            "actions": form.actions(setup.settings if setup else self.choices.settings)
            + trapping.actions(setup if watch else None),
            "doubts": doubts,
            "note": note,
            "refusal": on_screen(str(refusal or "")),
            "remedy": form.remedy(self.choices, refusal) if refusal else None,
            "query": urlencode(query),
        }


def _light(setup: Setup) -> Setup:
    """A copy that keeps no model alive."""
    return Setup(setup.settings, setup.files)
