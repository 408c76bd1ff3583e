"""Two pinned cells of the Tune page, A and B, and their comparison."""

from dataclasses import dataclass, field

import streamlit as st

from mrfviz.player import bundle
from mrfviz.studies.comparison import Comparison, Solved, comparison
from mrfviz.tasks.setups import Setup


@dataclass
class Pair:
    """The cells hold their results, so they outlast a change of the sheet or of the model."""

    problem: str
    cells: list[Solved] = field(default_factory=list)
    _compared: Comparison | None = None

    def letter(self, setup: Setup) -> str:
        """Which of the two this run is, if either."""
        pinned = [cell.setup.key for cell in self.cells]
        return dict(zip(pinned, "AB", strict=False)).get(setup.key, "")

    def toggle(self, solved: Solved) -> None:
        """Let a pinned cell go. Any other becomes A, or else takes B's place."""
        if letter := self.letter(solved.setup):
            del self.cells["AB".index(letter)]
        else:
            self.cells[1:] = [solved]
        self._compared = None

    def show(self) -> None:
        self._compared = self._compared or comparison(*self.cells)
        component = st.components.v2.component(
            "mrfviz_pair", js=bundle.script("hosts/streamlit-pair.js"), css=bundle.stylesheet()
        )
        if component(key="pair", data=self._compared, on_close_change=lambda: None).get("close"):
            self.cells.clear()
            st.rerun()


def pair_for(setup: Setup) -> Pair:
    """Another problem starts with nothing pinned."""
    held: Pair | None = st.session_state.get("pinned-cells")
    if held is None or held.problem != setup.settings["problem"]:
        held = st.session_state["pinned-cells"] = Pair(setup.settings["problem"])
    return held
