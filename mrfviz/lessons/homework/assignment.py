"""The lecturer's record of one homework: its secret, and each student's numbers.

The numbers are kept as well as the secret that made them, so that a later release, which may draw
otherwise, still marks what was set.
"""

import hashlib
import hmac
import json
import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from mrfviz.formats.files import opened, text_of, write_atomically
from mrfviz.formats.versions import check_head
from mrfviz.lessons.homework.questions import KINDS, Question, class_of, question
from mrfviz.lessons.homework.roster import Person
from mrfviz.model.checks import ModelError
from mrfviz.model.notices import notice

FORMAT = {"format": "mrfviz-homework", "version": 1}
RECORD, PAGES, LIST, FEEDBACK = "secret.json", "pages", "students.csv", "feedback"
TITLE = "Graph cuts: homework"


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Student:
    """`code` names their page and marks their hand-in. Without the secret it cannot be guessed."""

    person: Person
    code: str
    questions: tuple[Question, ...]

    @property
    def file(self) -> str:
        return f"{self.code}.html"

    @property
    def numbers(self) -> str:
        """A digest, which ties a hand-in to the questions that it answers."""
        return _digest([asdict(one) for one in self.questions])


@dataclass
class Assignment:
    """`students` is keyed by `Person.key`."""

    title: str = TITLE
    kinds: tuple[str, ...] = tuple(KINDS)
    secret: str = field(default_factory=lambda: secrets.token_hex(16), repr=False)
    students: dict[str, Student] = field(default_factory=dict)

    @property
    def code(self) -> str:
        return self._derived("homework")[:16]

    def _derived(self, *purpose: str | int) -> str:
        return hmac.new(self.secret.encode(), json.dumps(purpose).encode(), "sha256").hexdigest()

    def enrol(self, people: Sequence[Person]) -> None:
        """Add these students. Those who are here keep their numbers, and nobody is removed."""
        listed = {person.key: self._student(person) for person in people}
        gone = {key: student for key, student in self.students.items() if key not in listed}
        if gone:
            names = [str(student.person) for student in gone.values()]
            notice(
                f"These are no longer in the roster, and keep their pages and their rows of marks: "
                f"{'; '.join(names[:5])}{f', and {len(names) - 5} more' * (len(names) > 5)}."
            )
        self.students = listed | gone

    def _student(self, person: Person) -> Student:
        if person.key in self.students:
            return replace(self.students[person.key], person=person)
        seeds = (int(self._derived("numbers", person.key, i), 16) for i in range(len(self.kinds)))
        questions = tuple(map(question, self.kinds, seeds))
        return Student(person, self._derived("page", person.key)[:16], questions)

    def save(self, folder: Path) -> None:
        rows = [
            {**s.person._asdict(), "questions": list(map(asdict, s.questions))}
            for s in self.students.values()
        ]
        held = {"title": self.title, "kinds": self.kinds, "secret": self.secret, "students": rows}
        document = FORMAT | held | {"checksum": _digest(held)}
        path = folder / RECORD
        fresh = not path.exists()
        write_atomically(path, json.dumps(document).encode())
        if fresh:
            with suppress(OSError):  # some file systems have no permissions
                path.chmod(0o600)


def read_assignment(folder: Path) -> Assignment:
    if not (folder / RECORD).is_file():
        raise ModelError(f"{folder}: it holds no {RECORD}. Give the folder that homework wrote.")
    with opened(folder / RECORD) as file:
        damaged = ModelError("it is damaged, or was edited. Restore it from a copy.")
        try:
            document = json.loads(text_of(file.data))
        except (ValueError, RecursionError) as error:
            raise damaged from error
        check_head(document, FORMAT, "the record of a homework")
        held: Any = {key: document.get(key) for key in ("title", "kinds", "secret", "students")}
        if document.get("checksum") != _digest(held):
            raise damaged
    read = Assignment(held["title"], tuple(held["kinds"]), held["secret"])
    for entry in held["students"]:
        questions = tuple(map(_question, entry.pop("questions")))
        code = read._derived("page", entry["key"])[:16]
        read.students[entry["key"]] = Student(Person(**entry), code, questions)
    return read


def _question(held: dict[str, Any]) -> Question:
    costs, start, offer = tuple(map(tuple, held["costs"])), held["start"], held["offer"]
    return class_of(held["kind"])(held["kind"], costs, held["weight"], tuple(start), tuple(offer))


def assignment_in(folder: Path, kinds: Sequence[str], title: str) -> Assignment:
    """The one that this folder holds, so that late students can be added, or else a new one."""
    for kind in kinds:
        class_of(kind)
    if not (folder / RECORD).exists():
        if any((folder / PAGES).glob("*.html")):
            raise ModelError(
                f"{folder}: it has pages but no {RECORD}, which marks them. Put that back, or "
                "choose another folder."
            )
        return Assignment(title or TITLE, tuple(kinds or KINDS))
    held = read_assignment(folder)
    if kinds and tuple(kinds) != held.kinds:
        raise ModelError(
            f"{folder}: it holds a homework of other questions ({' '.join(held.kinds)}), which may "
            "have been handed out. Choose another folder."
        )
    return replace(held, title=title or held.title)
