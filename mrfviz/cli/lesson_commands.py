"""`mrfviz lessons`, `mrfviz site` and `mrfviz exercises`."""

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


def _lessons(options: Mapping[str, Any]) -> int:
    from mrfviz.hosts.site import build, runtime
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
    packages = runtime.files(options["runtime"]) if options["live"] else {}
    pages = site(lessons, make, options["address"] or "", "explore.html" * options["live"])
    files = {name: text.encode() for name, text in pages.items()}
    for name, data in (files | (build.explore_files(packages, pages) if packages else {})).items():
        (folder / name).parent.mkdir(exist_ok=True)
        write_atomically(folder / name, data)
    if packages:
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
