"""The marks, worked out from the answers alone: a table, each student's feedback, and a summary."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from mrfviz.explain.place import Place
from mrfviz.lessons.homework.assignment import Assignment, Student
from mrfviz.lessons.homework.handins import collect
from mrfviz.lessons.homework.questions import UNREADABLE, Question, Verdict
from mrfviz.lessons.markup import Tree, element
from mrfviz.lessons.worksheets import first_move, given_rows, graph_figure, table
from mrfviz.player.pages import page

_BAR = 20


class Result(NamedTuple):
    """`verdicts` holds each question's two, and is empty for a student with no file that counts."""

    student: Student
    file: str
    verdicts: list[tuple[Verdict, Verdict]]
    notes: list[str]

    @property
    def parts(self) -> list[Verdict]:
        return [verdict for pair in self.verdicts for verdict in pair]

    @property
    def total(self) -> int:
        return sum(not verdict.slip for verdict in self.parts)


def mark(assignment: Assignment, handins: Path) -> tuple[list[Result], list[str]]:
    """Each student's result, in the roster's order, and a sentence for each fault."""
    found, results = collect(assignment, handins), []
    for student in assignment.students.values():
        file, verdicts = "", []
        if handed := found.counted.get(student.code):
            file = handed.file
            verdicts = [q.mark(a) for q, a in zip(student.questions, handed.answers, strict=True)]
        else:
            found.report(f"{student.person}: there is no file to mark.", student)
        for i, pair in enumerate(verdicts, 1):
            if any(verdict.slip == UNREADABLE for verdict in pair):
                found.report(f"{file}: its answer {i} is damaged. The rest was marked.", student)
        results.append(Result(student, file, verdicts, found.notes.get(student.code, [])))
    return results, found.faults


def _part_names(student: Student) -> list[str]:
    return [
        f"{i}{letter} {question.kind}: {part}"
        for i, question in enumerate(student.questions, 1)
        for letter, part in zip("ab", question.parts, strict=True)
    ]


def person_columns(student: Student) -> dict[str, Any]:
    return {key: getattr(student.person, key) for key in ("name", "id", "email")}


def row(result: Result) -> dict[str, Any]:
    """With no file the marks are empty, so that they are not taken for a 0 that was earned."""
    names = _part_names(result.student)
    marks: list[Any] = [int(not verdict.slip) for verdict in result.parts] or [""] * len(names)
    return {
        **person_columns(result.student),
        "mark": result.total if result.verdicts else "",
        "out of": len(names),
        **dict(zip(names, marks, strict=True)),
        "file": result.file,
        "notes": " ".join(result.notes),
    }


def summary(results: list[Result]) -> Iterator[str]:
    """The parts, from the most missed, each with its commonest mistake."""
    marked, names = [r for r in results if r.verdicts], _part_names(results[0].student)
    if not marked:
        yield f"None of the {len(results)} students has a file to mark."
        return
    mean = sum(result.total for result in marked) / len(marked)
    yield f"Marked {len(marked)} of {len(results)}. The mean is {mean:.1f} out of {len(names)}."
    slips = [Counter(r.parts[k].slip for r in marked if r.parts[k].slip) for k in range(len(names))]
    width = max(map(len, names))
    yield f"{'Question':{width}}  {'Missed by':{_BAR + 5}}  Most often"
    for name, counts in sorted(zip(names, slips, strict=True), key=lambda pair: -pair[1].total()):
        bar = "#" * round(_BAR * counts.total() / len(marked))
        usual = "".join(f"{slip} ({count})" for slip, count in counts.most_common(1))
        yield f"{name:{width}}  {counts.total():4} {bar:{_BAR}}  {usual}".rstrip()


def feedback_page(assignment: Assignment, result: Result) -> str:
    """It holds no notes, which may name others, and no solutions for one who may yet hand in."""
    student = result.student
    outcome = f"{result.total} out of {len(result.parts)}" if result.verdicts else "no file to mark"
    articles = [element("p", f"{student.person}: ", element("strong", outcome))]
    articles += map(_worked, range(1, 1 + len(result.verdicts)), student.questions, result.verdicts)
    title = f"{assignment.title}, marked"
    return page("lessons/worksheet.js", title, {"title": title, "articles": articles})


def _worked(place: int, question: Question, verdicts: tuple[Verdict, Verdict]) -> Tree:
    parts = [
        element("li", element("strong", f"{'✗' if slip else '✓'} The {part}. "), says)
        for part, (slip, says) in zip(question.parts, verdicts, strict=True)
    ]
    figure = []
    if question.parts[0] == "cut" and verdicts[0].slip:
        said = "Here is a minimum cut, with a flow that fills it. Arcs read flow/capacity."
        figure = [element("p", said), graph_figure(first_move(question).moment(Place(1)), "cut")]
    return element(
        "article",
        element("h2", f"{place}. {question.title}"),
        *question.text,
        table(["pixel", *question.names], given_rows(question)),
        element("ol", *parts, type="a"),
        *figure,
    )
