"""Cases: several inputs for one task, from a folder, from uploads, or made in Python."""

import io
import os
import re
import uuid
import zipfile
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from mrfviz.explain.words import listing
from mrfviz.formats.files import MAX_UNPACKED_BYTES, Source, source
from mrfviz.model.checks import Array, ModelError, gigabytes, tidy
from mrfviz.model.model import Model
from mrfviz.model.notices import collected
from mrfviz.model.terms import Terms
from mrfviz.tasks.brought import HeldProblem
from mrfviz.tasks.catalogue import DISTANCES, PROBLEMS
from mrfviz.tasks.own import own_problem, whole_problem
from mrfviz.tasks.problem import Problem, Score
from mrfviz.tasks.settings_files import task_name
from mrfviz.tasks.setups import Setup, complete
from mrfviz.tasks.stereo.truth_scale import scale_of_case
from mrfviz.tasks.task import Files, Settings

# Where a name has several of these, the first is the most exact.
_SUFFIXES = (
    *(".flo", ".pfm", ".npy", ".nii", ".nii.gz", ".tif", ".tiff"),
    *(".png", ".ppm", ".pgm", ".bmp", ".webp", ".jpg", ".jpeg"),
)
_DEEPEST = 3
# What public sets call a slot's file, after its own name. A set that has im0 to im8 means 2 and 6.
_ALIASES = {
    "left": ("im2", "iml", "view1", "im0", "scene1.row3.col3"),
    "right": ("im6", "imr", "view5", "im1", "scene1.row3.col4"),
    "first": ("frame1", "frame10"),
    "second": ("frame2", "frame11"),
    "image": ("input", "noisy", "photo"),
    "scores": ("probabilities", "logits"),
    "scribbles": ("strokes", "sparse", "full"),
    "truth": (
        *("clean", "groundtruth", "gt", "flow10", "truedispl", "truedisp.row3.col3"),
        *("disp0gt", "disp0", "disp2", "disp1"),
    ),
}

Reader = Callable[[], Source]


@dataclass(frozen=True)
class Case:
    """`settings` hold for this case alone, such as its task and the scale of its truth."""

    name: str
    files: Files
    settings: Settings

    @classmethod
    def of(cls, name: str, problem: str, files: Files, given: Settings) -> "Case":
        scaled = "truth-scale" in PROBLEMS[problem].settings
        own = scale_of_case(given, files) if scaled else {}
        return cls(name, files, {"problem": problem, **own})

    def holds(self, files: Files) -> bool:
        return {s: f.digest for s, f in files.items()} == {
            s: f.digest for s, f in self.files.items()
        }

    def setup(self, values: Settings) -> Setup:
        return complete({**values, **self.settings}, self.files)


class Found(NamedTuple):
    """`skipped` says why each other case cannot be used, and `notes` how these were read."""

    cases: list[Case]
    skipped: dict[str, str]
    notes: list[str]


def skipped_text(skipped: Mapping[str, str]) -> list[str]:
    """A sentence for each cause."""
    causes = dict.fromkeys(skipped.values())
    return [f"Skipped {listing([n for n in skipped if skipped[n] == c])}: {c}" for c in causes]


def in_folder(
    folder: str | os.PathLike[str], problem: str, settings: Settings, but: Path | None = None
) -> Found:
    """The cases in its sub-folders, or itself as one. The folder `but` is passed over."""
    if not (root := Path(folder)).is_dir():
        raise ModelError(f"{folder} is not a folder. Give one that has a sub-folder for each case.")
    readers: dict[PurePosixPath, Reader] = {}
    for place, below, names in os.walk(root, followlinks=True):
        inner = PurePosixPath(Path(place).relative_to(root).as_posix())
        deeper = len(inner.parts) < _DEEPEST
        below[:] = [b for b in below if deeper and Path(place, b).resolve() != but]
        readers |= {inner / name: partial(source, Path(place, name)) for name in names or ["-"]}
    return _found(readers, root.resolve().name, problem, settings)


def in_uploads(uploads: Sequence[Source], problem: str) -> Found:
    """The cases among files and zipped folders. Their names choose the task, if not `problem`."""
    readers: dict[PurePosixPath, Reader] = {}
    for upload in uploads:
        inside = _unzipped(upload) if upload.suffix == ".zip" else [upload]
        for file in inside:
            if (path := PurePosixPath(file.name.replace("\\", "/"))) in readers:
                raise ModelError(
                    f"Two files are named {path}. Zip the folder that holds the cases, or start "
                    "each name with its case's, as in teddy-left.png."
                )
            readers[path] = partial(source, file)

    def suitability(task: str) -> tuple[int, bool]:
        whole = (slots for slots in _grouped(readers, task).values() if not _lacking(slots, task))
        return sum(map(len, whole)), task == problem

    best = max(tasks_with_cases(), key=suitability)
    return _found(readers, "case", best, {})


def packed(cases: Iterable[Case]) -> dict[str, Source]:
    """Their files, under names that are no slot's."""
    return {f"{case.name}/{slot}": file for case in cases for slot, file in case.files.items()}


def unpacked(files: Files, problem: str) -> list[Case]:
    groups: dict[str, dict[str, Source]] = {}
    for key, file in files.items():
        name, _, slot = key.rpartition("/")
        groups.setdefault(name, {})[slot] = file
    with collected():  # they were given when the cases arrived
        whole = {name: own for name, own in groups.items() if name and not _lacking(own, problem)}
        return [Case.of(name, problem, own, {}) for name, own in whole.items()]


def tasks_with_cases() -> list[str]:
    return [name for name, task in PROBLEMS.items() if task.command and task.figures]


def _unzipped(upload: Source) -> list[Source]:
    try:
        with zipfile.ZipFile(io.BytesIO(upload.data)) as archive:
            wanted = [m for m in archive.infolist() if m.filename.lower().endswith(_SUFFIXES)]
            if sum(member.file_size for member in wanted) <= MAX_UNPACKED_BYTES:
                return [Source(member.filename, archive.read(member)) for member in wanted]
    except (zipfile.BadZipFile, RuntimeError, OSError, EOFError, zlib.error) as error:
        raise ModelError(f"{upload.name}: it is damaged or locked. Zip it again.") from error
    raise ModelError(f"{upload.name}: it unpacks to over {gigabytes(MAX_UNPACKED_BYTES)}.")


def _found(
    readers: Mapping[PurePosixPath, Reader], top: str, problem: str, settings: Settings
) -> Found:
    if problem not in tasks_with_cases():
        tasks = listing([task_name(name) for name in tasks_with_cases()])
        raise ModelError(f"Only {tasks} take a folder of cases.")
    groups = _grouped(readers, problem)
    whole = [place for place, slots in groups.items() if not _lacking(slots, problem)]
    if not whole:
        usual = listing(PROBLEMS[problem].slots)
        raise ModelError(
            f"No case of {task_name(problem)} was found. A case is a folder of files named "
            f"{usual}, or as the Middlebury sets name them."
        )
    # Folders at other depths hold the cases, or belong to something else.
    depths = sorted(max(len(place.parts), 1) for place in whole)
    depth = max(depths, key=depths.count)
    places = sorted(p for p in groups if len(p.parts) == depth or (p in whole and not p.parts))
    leaves = [place.name for place in places]
    found = Found([], {}, [])
    for place in places:
        name = place.name if leaves.count(place.name) == 1 else "-".join(place.parts)
        name, slots = name or top, groups[place]
        try:
            if lacking := _lacking(slots, problem):
                raise ModelError(f"there is no file named {lacking}.")
            files = {slot: readers[path]() for slot, path in slots.items()}
            with collected() as notices:
                case = Case.of(name, problem, files, settings)
        except ModelError as error:
            found.skipped[name] = str(error)
        else:
            found.cases.append(case)
            found.notes.extend(f"{name}: {notice}" for notice in notices)
    return found


def _lacking(held: Mapping[str, object], problem: str) -> str:
    slots = PROBLEMS[problem].slots.items()
    name = next((name for name, slot in slots if slot.required and name not in held), "")
    return " or ".join([name, *_ALIASES.get(name, ())[:1]])


def _grouped(
    paths: Iterable[PurePosixPath], problem: str
) -> dict[PurePosixPath, dict[str, PurePosixPath]]:
    """Each case's file for each slot, from teddy/left.png, teddy-left.png or left/teddy.png."""
    groups: dict[PurePosixPath, dict[str, PurePosixPath]] = {}
    offers = []
    for path in paths:
        if any(part.startswith((".", "__MACOSX")) for part in path.parts):
            continue
        suffix = next((s for s in _SUFFIXES if path.name.lower().endswith(s)), "")
        stem, taken = path.name[: -len(suffix) or None], False
        for slot in PROBLEMS[problem].slots if suffix else ():
            for rank, name in enumerate((slot, *_ALIASES.get(slot, ()))):
                named = re.fullmatch(rf"(?:(.+)[-_ .])?{re.escape(name)}", stem, re.IGNORECASE)
                if named:
                    place = path.parent / (named[1] or "")
                elif path.parent.name.lower() == name.lower():
                    place = path.parent.parent / stem
                else:
                    continue
                offers.append(((rank, _SUFFIXES.index(suffix)), place, slot, path))
                taken = True
        if not taken:
            groups.setdefault(path.parent, {})
    # In a folder that is a case, old-left.png is not another.
    whole = {place for _, place, _, path in offers if place == path.parent and place.parts}
    for _, place, slot, path in sorted(o for o in offers if o[1].parent not in whole):
        groups.setdefault(place, {}).setdefault(slot, path)
    # Middlebury keeps some truths in a tree of their own, under the same names.
    for apart in [place for place, slots in groups.items() if slots.keys() == {"truth"}]:
        twins = [p for p, s in groups.items() if p.name == apart.name and s and "truth" not in s]
        if len(twins) == 1:
            groups[twins[0]] |= groups.pop(apart)
    return groups


def given_cases(things: Any, *, remodelled: bool = False) -> list[Case]:
    """A case for a `Problem`, a `Model` or a problem's name, or for each of several.

    A model may come in a pair with its true labels. One that is to be `remodelled` keeps its costs
    and its graph.
    """
    if not isinstance(things, Mapping):
        listed = (
            list(things) if isinstance(things, list | tuple) and not _is_pair(things) else [things]
        )
        names = [t if isinstance(t, str) else f"problem {i}" for i, t in enumerate(listed, 1)]
        things = dict(zip(names, listed, strict=True))
    if not things:
        raise ModelError("There is nothing to solve. Give a problem or a model, or several.")
    return [_case(str(name), thing, remodelled) for name, thing in things.items()]


def _case(name: str, thing: Any, remodelled: bool) -> Case:
    if isinstance(thing, str):
        if thing not in PROBLEMS:
            raise ModelError(
                f"There is no problem {thing!r:.40}. Use one of: {', '.join(PROBLEMS)}."
            )
        return Case(name, {}, {"problem": thing})
    if isinstance(thing, Model):
        thing = _problem_of_model(thing, remodelled)
    elif _is_pair(thing):
        truth = thing[0].flat_labels(thing[1], "the true labels")
        thing = replace(_problem_of_model(thing[0], remodelled), score=partial(_wrong, truth))
    if not isinstance(thing, Problem):
        raise ModelError(f"{name} is a {type(thing).__name__}. Give a name, a Problem or a Model.")
    return Case(name, {"file": HeldProblem(name, uuid.uuid4().bytes, thing)}, {"problem": "own"})


def _is_pair(thing: Any) -> bool:
    paired = isinstance(thing, tuple) and len(thing) == 2 and isinstance(thing[0], Model)
    return paired and not isinstance(thing[1], Model | Problem | str)


def _wrong(truth: Array, labels: Array) -> Score:
    wrong = labels.ravel() != truth
    share = float(wrong.mean())
    return Score(
        f"{share:.1%} in the wrong class", {"wrong_pixels": share}, wrong.reshape(labels.shape)
    )


def _problem_of_model(model: Model, remodelled: bool) -> Problem:
    kinds = Terms(model).kinds
    if not kinds:
        return own_problem(model.costs)
    if not remodelled:
        return whole_problem(model)
    if len(kinds) > 1 or len(model.edge_groups) != 1:
        raise ModelError(
            "Only a model with one group of edges, and no other terms, can be given another "
            "distance or weight. Give a Problem instead, or vary only the solver."
        )
    group = model.edge_groups[0]
    weights, distance = np.unique(group.weight), group.distance
    # One weight for all is ω. Otherwise ω multiplies them.
    weight = tidy(float(weights[0])) if len(weights) == 1 else 1
    defaults: dict[str, Any] = {"solver": "auto", "weight": weight, "distance": distance.name}
    keys = DISTANCES[distance.name].keys if distance.name in DISTANCES else ("table",)
    if all(np.isscalar(getattr(distance, key, None)) for key in keys):
        defaults |= {key: tidy(getattr(distance, key)) for key in keys}
    else:
        table = ";".join(",".join(map(str, row)) for row in group.table)
        defaults |= {"distance": "matrix", "table": table}
    shares = 1 if len(weights) == 1 else group.weight
    bare = own_problem(model.costs)
    return replace(bare, edges=group.edges, edge_weights=shares, defaults=defaults)
