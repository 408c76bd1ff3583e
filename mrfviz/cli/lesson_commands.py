"""`mrfviz lessons`, `site`, `exercises`, `homework` and `mark`."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mrfviz.cli.terminal import output, say
from mrfviz.formats.files import write_atomically
from mrfviz.model.checks import ModelError
from mrfviz.model.notices import collected


def add_parsers(choices: Any) -> None:
    """Each command sets a `handler`, which takes the parsed options and returns the exit code."""
    lessons = choices.add_parser(
        "lessons",
        help="check lessons, or write them as a static site",
        description="Solve each lesson and check its stops. With --out, write them as a site.",
    )
    site = choices.add_parser(
        "site",
        help="write the lessons and a live Explore page, for any static host",
        description="Write the lessons and explore.html, which runs mrfviz in the browser.",
    )
    for parser in (lessons, site):
        parser.add_argument(
            "files", nargs="*", metavar="FILE", help="Default: the lessons shipped."
        )
        parser.add_argument(
            "--out", metavar="FOLDER", required=parser is site, help="Where to write the pages."
        )
        parser.add_argument(
            "--address", metavar="URL", help="Where the site will be served, for its QR codes."
        )
        parser.set_defaults(handler=_lessons, live=parser is site)
    site.add_argument(
        "--runtime",
        type=Path,
        metavar="FOLDER",
        help="Holds Pyodide and NumPy, for a machine with no network.",
    )

    exercises = choices.add_parser(
        "exercises",
        help="write a sheet of exercises to print, with worked solutions",
        description="Write a sheet of exercises. The same seed gives the same sheet.",
    )
    exercises.add_argument("kinds", nargs="*", metavar="KIND", help="expansion, swap or pd2.")
    exercises.add_argument("--seed", type=int, default=1, metavar="N", help="Default: 1.")
    exercises.add_argument("--no-solutions", action="store_true", help="Only the questions.")
    exercises.add_argument("--out", required=True, metavar="FILE", help="An .html file.")
    exercises.set_defaults(handler=_exercises)

    homework = choices.add_parser(
        "homework",
        help="write a page of questions for each student, with numbers of their own",
        description="Write a page for each student. Run it again to add late ones: the others "
        "keep their numbers.",
    )
    add = homework.add_argument
    add("roster", metavar="ROSTER", help="A .csv or .xlsx with names, and any ids or emails.")
    kinds = "expansion, swap, pd2, range-swap, clique or bound. Default: one of each."
    add("kinds", nargs="*", metavar="KIND", help=kinds)
    add("--title", default="", metavar="TEXT", help="The pages' heading.")
    add("--out", required=True, type=Path, metavar="DIR", help="Hand out only its pages folder.")
    homework.set_defaults(handler=_homework)

    mark = choices.add_parser(
        "mark",
        help="mark the homework that was handed in",
        description="Write the marks and each student's feedback, and show what the class missed.",
    )
    add = mark.add_argument
    add("folder", type=Path, metavar="DIR", help="What mrfviz homework wrote.")
    add("handins", type=Path, metavar="HANDINS", help="A folder or a zip of the students' files.")
    add("--out", default="marks.csv", metavar="FILE", help="Default: marks.csv.")
    mark.set_defaults(handler=_mark)


def _made(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ModelError(f"{folder}: it cannot be made a folder: {error.strerror}.") from error
    return folder


def _lessons(options: Mapping[str, Any]) -> int:
    from mrfviz.hosts.site import build, runtime
    from mrfviz.lessons.reading import Lesson, read_lesson, shipped
    from mrfviz.lessons.site import site
    from mrfviz.lessons.tours import tour
    from mrfviz.plugins.loading import LOADED

    def make(lesson: Lesson) -> dict[str, Any]:
        made = tour(lesson)
        print(f"{lesson.title}: {len(lesson.stops)} stops, no faults")
        return made

    lessons = [read_lesson(file) for file in options["files"] or shipped().values()]
    if not options["out"]:
        for lesson in lessons:
            make(lesson)
        return 0
    folder = _made(Path(options["out"]))
    packages = runtime.files(options["runtime"]) if options["live"] else {}
    pages = site(lessons, make, options["address"] or "", "explore.html" * options["live"])
    files = {name: text.encode() for name, text in pages.items()}
    for name, data in (files | (build.explore_files(packages, pages) if packages else {})).items():
        (folder / name).parent.mkdir(exist_ok=True)
        write_atomically(folder / name, data)
    if packages:
        for plugin in LOADED:
            say(
                f"{plugin.name} is in the site, for anyone to read. It can import only NumPy there."
            )
        print(
            f"Copy {folder} to a web server, or try: python -m http.server -d {folder}",
            file=sys.stderr,
        )
        return 0
    print(f"Open {folder / 'index.html'}, or copy the folder to a web server.", file=sys.stderr)
    return 0


def _exercises(options: Mapping[str, Any]) -> int:
    from mrfviz.lessons.exercises import KINDS
    from mrfviz.lessons.worksheets import worksheet

    output(options["out"], [], (".html", ".htm"))
    sheet = worksheet(options["seed"], options["kinds"] or list(KINDS), not options["no_solutions"])
    write_atomically(options["out"], sheet.encode())
    return 0


def _homework(options: Mapping[str, Any]) -> int:
    from mrfviz.explain.words import counted
    from mrfviz.lessons.homework.assignment import LIST, PAGES, RECORD, assignment_in
    from mrfviz.lessons.homework.marks import person_columns
    from mrfviz.lessons.homework.pages import student_page
    from mrfviz.lessons.homework.roster import read_roster
    from mrfviz.studies.tables import csv_bytes

    folder = options["out"]
    assignment = assignment_in(folder, options["kinds"], options["title"])
    known = len(assignment.students)
    with collected() as notices:
        people = read_roster(options["roster"])
        listing = output(str(_made(folder) / LIST), [options["roster"]])
        ends = " to ".join(dict.fromkeys(map(str, (people[0], people[-1]))))
        print(f"Read {counted(len(people), 'student')}: {ends}.", flush=True)
        assignment.enrol(people)
    for remark in notices:
        say(remark)
    assignment.save(folder)
    students, pages = assignment.students.values(), _made(folder / PAGES)
    for student in students:
        write_atomically(pages / student.file, student_page(assignment, student).encode())
    rows = [person_columns(student) | {"page": f"{PAGES}/{student.file}"} for student in students]
    write_atomically(listing, csv_bytes(rows))
    new = f", {len(students) - known} of them new" * bool(known)
    print(f"Wrote {counted(len(students), 'page')} to {pages}{new}. {listing} says whose each is.")
    print(f"Keep {folder / RECORD}, and keep it to yourself: mrfviz mark needs it.")
    return 0


def _mark(options: Mapping[str, Any]) -> int:
    from mrfviz.lessons.homework import marks
    from mrfviz.lessons.homework.assignment import FEEDBACK, LIST, read_assignment
    from mrfviz.studies.tables import csv_bytes

    folder = options["folder"]
    assignment = read_assignment(folder)
    path = output(options["out"], [folder / LIST], (".csv",))
    results, faults = marks.mark(assignment, options["handins"])
    for fault in faults:
        say(fault)
    feedback, rows = _made(folder / FEEDBACK), []
    for result in results:
        page = marks.feedback_page(assignment, result)
        write_atomically(feedback / result.student.file, page.encode())
        rows.append(marks.row(result) | {"feedback": f"{FEEDBACK}/{result.student.file}"})
    write_atomically(path, csv_bytes(rows))
    print(*marks.summary(results), sep="\n")
    print(f"Wrote {path}, and each student's feedback to {feedback}.")
    return 0
