"""The first screen's words, for someone who knows none of the field's."""

from collections.abc import Mapping
from typing import Any, TypedDict

from mrfviz.explain.lens import Lens
from mrfviz.explain.words import counted, number

PROBLEM = "house"
_COLOURS = ("brown", "green", "sand", "blue")


class Stop(TypedDict):
    """One stop of the tour. It brings in `panel`, and leaves the run at the end of move `move`."""

    panel: str
    move: int
    text: str


TOUR = [
    Stop(
        panel="Labeling",
        move=0,
        text="Each pixel must take one colour: its label. It pays for differing from the noisy "
        "input, and each pair of neighbours pays ω if they differ. The total is the energy, and "
        "the aim is to make it as low as possible.",
    ),
    Stop(
        panel="st-graph",
        move=1,
        text="A move offers one colour to all the pixels at once. Here are nine, between s, "
        "“take it”, and t, “keep yours”. The black dashes cut s from t, paying for the red arrows. "
        "No cut is cheaper, so this is the best answer to the offer.",
    ),
    Stop(
        panel="Ball heights",
        move=3,
        text="Here are three pixels, with a ball for each colour. Its height is what that colour "
        "would cost the pixel, given its neighbours. The filled ball is the colour that it has.",
    ),
    Stop(
        panel="Energy and ratio",
        move=-1,
        text="The energy never rises, and can never go below the bound. The ratio is a promise: "
        "the energy is at most that many times the lowest possible. "
        "At 1, no picture has a lower energy.",
    ),
]


def applies(settings: Mapping[str, Any]) -> bool:
    """These words are true of that problem's own model and solver, at any weight."""
    own = {"problem": PROBLEM, "distance": "potts", "solver": "expansion", "init": "cheapest"}
    return own.items() <= settings.items() and not {"cliques", "painted"} & settings.keys()


def add_words(lens: Lens, stages: list[Any]) -> None:
    """Give the run's start and each expansion's end a sentence in place of the narration."""
    record, colour = lens.record, _COLOURS[lens.record.offer.labels[0]]
    before, after = (number(lens.recording.energy(i).total) for i in (lens.index - 1, lens.index))
    said = f"Move {lens.index + 1} offers {colour} to every pixel. "
    if record.changed:
        said += f"{counted(record.changed, 'pixel').capitalize()} took it, "
        said += f"and the energy fell from {before} to {after}."
    else:
        said += "No group of pixels would lower the energy by taking it."
    stages[-1]["plain"] = said + " No colour helps any more, so this is the result." * record.last
    if not lens.index:
        stages[0]["plain"] = (
            "Noise has spoilt this picture. Press Play to watch it being cleaned: each move tries "
            "to lower the energy, which counts what is wrong with it."
        )
