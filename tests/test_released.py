"""What earlier releases promised: names, arguments, flags, settings and links.

`python tests/test_released.py` adds what is new to the record. It never takes anything out.
"""

import importlib
import inspect
import json
from pathlib import Path
from urllib.parse import parse_qsl

import pytest

import mrfviz
import mrfviz.tasks
from mrfviz import cli
from mrfviz.moved import MOVED
from mrfviz.solvers.options import Options
from mrfviz.tasks.parameters import PARAMETERS

FIXTURES = Path(__file__).parent / "fixtures"
RECORD = FIXTURES / "released-api.json"
LINKS = json.loads((FIXTURES / "links.json").read_text(encoding="utf-8"))


def arguments(function):
    """How each may be passed, and the default that a program may rely on."""
    for position, (name, given) in enumerate(inspect.signature(function).parameters.items()):
        place = f" at {position}" * (given.kind < given.VAR_POSITIONAL)
        plain = isinstance(given.default, int | float | str | None)
        yield f"{name}{place}" + f" = {given.default!r}" * plain


def public(module):
    for name in module.__all__:
        item = getattr(module, name)
        members = vars(item).items() if inspect.isclass(item) else [("", item)]
        for member, value in members:
            if not member.startswith("_"):
                called = list(arguments(value)) if inspect.isfunction(value) else []
                yield f"{module.__name__}.{name}.{member}".rstrip("."), called


def surface():
    run = mrfviz.solve(mrfviz.Model([[0, 1], [1, 0]]).with_grid(mrfviz.potts()), "pd3a")
    made = run, run.steps[0], run.steps[0].network()
    commands = cli._parser()._subparsers._group_actions[0].choices
    return {
        **dict(public(mrfviz)),
        **dict(public(mrfviz.tasks)),
        **{f"a {type(x).__name__}": [k for k in vars(x) if not k.startswith("_")] for x in made},
        "options": list(arguments(Options.__init__))[1:],
        **{f"setting {key}": list(setting.choices) for key, setting in PARAMETERS.items()},
        **{f"mrfviz {name}": list(part._option_string_actions) for name, part in commands.items()},
    }


def required(function):
    given = inspect.signature(function).parameters.values()
    return {p.name for p in given if p.default is p.empty and p.kind in (1, 3)}


def test_nothing_that_was_released_has_gone():
    now = surface()
    for name, parts in json.loads(RECORD.read_text(encoding="utf-8")).items():
        assert name in now
        assert set(parts) <= set(now[name]), name


def test_no_released_function_needs_a_new_argument():
    released = json.loads(RECORD.read_text(encoding="utf-8"))
    for name in mrfviz.__all__:
        if inspect.isfunction(function := getattr(mrfviz, name)) and f"mrfviz.{name}" in released:
            assert required(function) <= {part.split()[0] for part in released[f"mrfviz.{name}"]}


def test_every_module_that_moved_imports_by_its_old_name():
    for old, new in MOVED.items():
        module, moved = (importlib.import_module(f"mrfviz.{name}") for name in (old, new))
        classes = [name for name, item in vars(moved).items() if inspect.isclass(item)]
        assert all(getattr(module, name) is getattr(moved, name) for name in classes), old
    assert importlib.import_module("mrfviz.solvers.swap").Swap.name == "swap"


@pytest.mark.parametrize("link", LINKS)
def test_an_old_link_gives_the_same_run(link):
    chosen = mrfviz.tasks.setup(dict(parse_qsl(link)))
    run = mrfviz.solve(chosen.model, chosen.solver, bound=False, **chosen.options)
    assert {"moves": len(run.steps), "energy": run.energy} == LINKS[link]


if __name__ == "__main__":
    record = json.loads(RECORD.read_text(encoding="utf-8")) if RECORD.exists() else {}
    for key, found in surface().items():
        record[key] = list(dict.fromkeys([*record.get(key, []), *found]))
    rows = ",\n".join(f"{json.dumps(key)}: {json.dumps(found)}" for key, found in record.items())
    RECORD.write_text(f"{{\n{rows}\n}}\n", encoding="utf-8")
