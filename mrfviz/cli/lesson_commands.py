"""`mrfviz lessons` and `mrfviz exercises`."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mrfviz.cli.terminal import output
from mrfviz.formats.files import write_atomically
from mrfviz.model.checks import ModelError


def add_parsers(choices: Any) -> None:
    """Each command sets a `handler`, which takes the parsed options and returns the exit code."""
    lessons = choices.add_parser(
        "lessons",
        help="check lessons, or write them as a static site",
        description="Solve each lesson and check its stops. With --out, write them as a site.",
    )
    lessons.add_argument("files", nargs="*", metavar="FILE", help="Default: the lessons shipped.")
    lessons.add_argument("--out", metavar="FOLDER", help="Where to write the pages.")
    lessons.add_argument(
        "--address", metavar="URL", help="Where the site will be served, for its QR codes."
    )
    lessons.set_defaults(handler=_lessons)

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


def _lessons(options: Mapping[str, Any]) -> int:
    from mrfviz.lessons.reading import Lesson, read_lesson, shipped
    from mrfviz.lessons.site import site
    from mrfviz.lessons.tours import tour

    def make(lesson: Lesson) -> dict[str, Any]:
        made = tour(lesson)
        print(f"{lesson.title}: {len(lesson.stops)} stops, no faults")
        return made

    lessons = [read_lesson(file) for file in options["files"] or shipped().values()]
    if not options["out"]:
        for lesson in lessons:
            make(lesson)
        return 0
    folder = Path(options["out"])
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ModelError(f"{folder}: it cannot be made a folder: {error.strerror}.") from error
    for name, text in site(lessons, make, options["address"] or "").items():
        write_atomically(folder / name, text.encode())
    print(f"Open {folder / 'index.html'}, or copy the folder to a web server.", file=sys.stderr)
    return 0


def _exercises(options: Mapping[str, Any]) -> int:
    from mrfviz.lessons.exercises import KINDS
    from mrfviz.lessons.worksheets import worksheet

    output(options["out"], [], (".html", ".htm"))
    sheet = worksheet(options["seed"], options["kinds"] or list(KINDS), not options["no_solutions"])
    write_atomically(options["out"], sheet.encode())
    return 0
