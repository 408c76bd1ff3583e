"""What a player and a session say to each other. The player's types are generated from these.

A message holds the questions that are open, by kind. A reply holds their answers, and any news that
the player has not seen. Nothing depends on a reply having arrived, so a lost one costs only time.
"""

from collections.abc import Mapping
from typing import Any, NotRequired, TypedDict

from mrfviz.explain import pixels, proving, scene
from mrfviz.explain.arguments.linear_program import Program
from mrfviz.explain.arguments.why import Forced, Why
from mrfviz.explain.arguments.worst_case import WorstCase
from mrfviz.explain.frames import Frame
from mrfviz.explain.scene import Optimum, Row, Scene
from mrfviz.session.form import Form
from mrfviz.studies.comparison import Comparison

# None restores a setting's default.
Values = Mapping[str, str | float | bool | None]


class Said(TypedDict):
    """A question and its answer share an `id`. News gets a fresh one whenever it changes."""

    id: str
    body: Any


class Message(TypedDict):
    """`seen` holds the id of the latest news of each kind."""

    asked: dict[str, Said]
    seen: dict[str, str]


Reply = dict[str, Said]


class Request(TypedDict):
    """What the player has of a run, and where it is.

    `cursor` is a move, or −1 for the last; `lens` is a variable, or −1 to follow the changes.
    """

    run: str
    serial: int
    cursor: int
    lens: int
    rows: int
    frames: list[int]
    gap: bool
    confidence: bool
    tighten: int
    guess: str
    prove: bool


def request(given: object = None, **more: Any) -> Request:
    """The fields of the right type, and defaults; the browser is not trusted to send only those."""
    values = (dict(given) if isinstance(given, Mapping) else {}) | more
    read: Any = Request(
        run="",
        serial=0,
        cursor=0,
        lens=-1,
        rows=0,
        frames=[],
        gap=False,
        confidence=False,
        tighten=0,
        guess="",
        prove=False,
    )
    read |= {k: values[k] for k, default in read.items() if type(values.get(k)) is type(default)}
    return read


class Overlay(scene.Overlay):
    """`key` says what it shows, so that it is made only once."""

    index: int
    key: list[int | str]


class Verdict(TypedDict):
    """What a guessed cut costs. `key` is the move and the guess."""

    key: list[int | str]
    text: str


class Frames(TypedDict):
    """What the player lacked of a run. A frame may come as JSON, encoded once for all who watch."""

    run: str
    serial: int
    # Whether the player's own change began this run.
    edited: NotRequired[bool]
    scene: Scene | None
    firstRow: int
    rows: list[Row]
    lens: int
    frames: list[Frame | str]
    gap: Overlay | None
    proof: proving.Verdict | None
    verdict: Verdict | None
    optimum: Optimum | None
    finished: bool
    busy: bool
    # Whether the server is so busy that the player should poll seldom.
    patient: bool
    status: str
    notice: str
    error: str


class Choice(TypedDict):
    move: int
    offer: list[int]


class Stroke(TypedDict):
    text: str
    hole: bool


class Change(TypedDict, total=False):
    """One of these. `through` are settings that came before `values`, for the history alone.

    Changes with one `gesture` are one step of it. A `field` is set as the form sets it, and stands
    even if it gives no run. `step` is −1 to undo and 1 to redo. `address` is a query to go to.
    """

    values: Values
    through: list[Values]
    gesture: str
    field: tuple[str, str | float | bool]
    action: str
    choice: Choice
    stroke: Stroke
    step: int
    address: str


class Preview(TypedDict):
    """A rough result. With strokes it is their cut, and has the rest."""

    labels: str
    scribbles: NotRequired[str]
    palette: NotRequired[list[list[float]]]
    lacks: NotRequired[str]


class Pinned(TypedDict, total=False):
    """The comparison of A and B, or else what it is waiting for."""

    comparison: Comparison
    sentence: str
    caveat: str
    waiting: str
    fault: str


class Opening(TypedDict):
    """Where the player is to go. `look` holds a link's panels and Predict."""

    id: str
    run: str
    place: dict[str, Any]
    look: dict[str, str]
    linked: bool


class Steps(TypedDict):
    """Whether there is something to undo, and to redo."""

    undo: bool
    redo: bool


class Shared(TypedDict):
    """A link for others. `code` has a text of 0 and 1 for each row of its QR code, or no rows."""

    link: str
    code: list[str]
    note: str


class Inquiry(TypedDict):
    """`topic` names the part of a `Finding` that is wanted."""

    run: str
    topic: str
    variable: int
    label: int


class Finding(TypedDict, total=False):
    """One of these, or why it cannot be had."""

    why: Why
    forced: Forced
    program: Program
    worst: WorstCase
    fault: str


class Questions(TypedDict):
    """The body of each kind of question, in the order in which they are answered."""

    place: dict[str, str | int]
    change: Change
    pin: bool
    costs: tuple[str, int]
    preview: Values
    inquiry: Inquiry
    poll: None
    frames: Request
    share: str


class Answers(TypedDict):
    """The body of each answer, and of each kind of news. A change's is why it was refused."""

    place: None
    change: str
    pin: None
    costs: pixels.Block | None
    preview: Preview | None
    inquiry: Finding | None
    poll: None
    frames: Frames
    share: Shared
    pinned: Pinned | None
    opening: Opening | None
    steps: Steps
    form: Form
    notices: list[str]
