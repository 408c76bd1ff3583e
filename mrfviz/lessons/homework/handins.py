"""The files that students hand in: whose each is, and what is wrong with those that are faulty."""

import json
import os
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from mrfviz.formats.files import text_of
from mrfviz.formats.versions import check_head
from mrfviz.lessons.homework.assignment import Assignment, Student
from mrfviz.lessons.homework.questions import Answer
from mrfviz.lessons.homework.roster import Person, printable, words
from mrfviz.model.checks import ModelError

FORMAT = {"format": "mrfviz-answers", "version": 1}
_MOST_BYTES, _SHORTEST = 100_000, 4
_LITTER = ("__macosx", "thumbs.db", "desktop.ini")


class HandIn(NamedTuple):
    """`senders` are other students whom the file is named for, when it is not for its owner."""

    file: str
    saved: str
    answers: list[Answer]
    senders: list[Student]


@dataclass
class Collected:
    """By student's code: the file that counts, and notes. `faults` names every file in doubt."""

    counted: dict[str, HandIn] = field(default_factory=dict)
    notes: dict[str, list[str]] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    def report(self, fault: str, *students: Student) -> None:
        self.faults.append(fault)
        for student in students:
            self.notes.setdefault(student.code, []).append(fault)


def collect(assignment: Assignment, path: Path) -> Collected:
    """Read a folder, with those inside it, or a zip. No file's fault stops the rest."""
    students = {student.code: student for student in assignment.students.values()}
    spellings = {code: _spellings(student.person) for code, student in students.items()}
    found, files = Collected(), dict[str, list[HandIn]]()

    def named_in(text: str) -> list[Student]:
        """Of two who share a name, an id or a further name tells which is meant."""
        given = set(words(text))
        met = {c: {x for w in ways if w <= given for x in w} for c, ways in spellings.items()}
        met = {code: own for code, own in met.items() if own}
        return [students[c] for c, own in met.items() if not any(own < m for m in met.values())]

    for name, open_it in _files(path):
        named = named_in(name)
        try:
            document = _document(open_it)
            owner = _owner(document, assignment, students)
        except ModelError as error:
            found.report(f"{name}: {error}", *named[: len(named) == 1])
            continue
        if owner in named or not named:
            named = named_in(str(document.get("name")))
        senders = [] if owner in named else named
        handed = HandIn(name, str(document.get("saved", "")), document["answers"], senders)
        files.setdefault(owner.code, []).append(handed)
    if not files and not found.faults:
        raise ModelError(f"{path}: it holds no files. Give the folder or zip of the hand-ins.")
    for code, handed_in in files.items():
        found.counted[code] = _choose(students[code], handed_in, found)
    return found


def _spellings(person: Person) -> list[set[str]]:
    """The words by which a course's web site may name a student's file."""
    name = words(person.name)
    turned = ({"".join(name[i:] + name[:i])} for i in range(len(name)))
    ways = set(name), *turned, set(words(person.id)), set(words(person.email))
    # A short one could be in a file's name by chance, as the 2 of "answers (2)" is.
    return [way for way in ways if len("".join(way).encode()) >= _SHORTEST]


def _files(path: Path) -> Iterator[tuple[str, Callable[[], IO[bytes]]]]:
    """Each file's name, and how to open it. Nothing is unpacked to the disk."""

    def wanted(name: str) -> bool:
        parts = PurePosixPath(name.lower()).parts
        return not any(part in _LITTER for part in parts) and not parts[-1].startswith(".")

    if path.is_dir():
        for file in sorted(path.rglob("*")):
            if not file.is_dir() and wanted(name := file.relative_to(path).as_posix()):
                yield printable(name), partial(_opened, file)
        return
    try:
        archive = zipfile.ZipFile(path)
    except (OSError, zipfile.BadZipFile) as error:
        raise ModelError(f"{path}: it must be a folder of hand-ins, or a whole zip.") from error
    with archive:
        for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
            if entry.filename.strip("./") and not entry.is_dir() and wanted(entry.filename):
                yield printable(entry.filename), partial(archive.open, entry)


def _opened(file: Path) -> IO[bytes]:
    if not file.is_file():  # reading a pipe would wait for ever
        raise OSError(os.fspath(file))
    return file.open("rb")


def _document(open_it: Callable[[], IO[bytes]]) -> dict[str, Any]:
    try:
        with open_it() as stream:
            data = stream.read(_MOST_BYTES + 1)
    except Exception as error:  # each way of packing a zip fails in its own way
        raise ModelError("it cannot be opened.") from error
    text = text_of(data).strip()
    if '<meta name="generator" content="mrfviz">' in text:
        raise ModelError("it is a page, which holds no answers. “Save my answers” makes the file.")
    if not text:
        raise ModelError("it is empty.")
    if len(data) > _MOST_BYTES or not text.startswith("{"):
        raise ModelError("it is not a file of answers.")
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ModelError("it is damaged or cut short.") from error
    check_head(document, FORMAT, "a file of answers")
    return dict(document)


def _owner(document: dict[str, Any], assignment: Assignment, known: dict[str, Student]) -> Student:
    if document.get("homework") != assignment.code:
        raise ModelError("it answers another homework.")
    if (owner := known.get(str(document.get("student")))) is None:
        raise ModelError("it is from nobody in this class, or is damaged.")
    if (numbers := document.get("numbers")) != owner.numbers:
        other = next((s.person for s in known.values() if s.numbers == numbers), "nobody here")
        raise ModelError(f"it claims to be from {owner.person}, but has the questions of {other}.")
    answers = document.get("answers")
    listed = isinstance(answers, list) and len(answers) == len(owner.questions)
    if not listed or not all(isinstance(answer, dict) for answer in answers or ()):
        raise ModelError(f"it is from {owner.person}, but its list of answers is damaged.")
    return owner


def _choose(owner: Student, files: list[HandIn], found: Collected) -> HandIn:
    """The last that was saved, of those that no other student seems to have sent."""
    chosen = max(files, key=lambda one: (not one.senders, one.saved, -len(one.file)))
    for one in files:
        if one.senders:
            senders = " or ".join(str(sender.person) for sender in one.senders)
            fate = "It counts only for the latter" if one is chosen else "It was left out"
            fault = f"it is named for {senders}, but is the work of {owner.person}. {fate}."
            found.report(f"{one.file}: {fault}", owner, *one.senders)
        elif one is not chosen:
            how = "has the same answers" if one.answers == chosen.answers else "was saved later"
            if one.answers != chosen.answers and one.saved == chosen.saved:
                how = "differs, though saved at the same time"
            fault = f"it is a second file from {owner.person}. {chosen.file} {how}, and counts."
            found.report(f"{one.file}: {fault}", owner)
    return chosen
