"""Every public name explains itself, with an example that runs."""

import dataclasses
import doctest
import inspect

import pytest

import mrfviz
import mrfviz.tasks
from mrfviz.solvers.options import Options
from mrfviz.solvers.registry import SOLVERS

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (mrfviz, mrfviz.tasks)
    for name in module.__all__
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_lists_its_parameters_and_has_an_example(name):
    item = PUBLIC[name]
    text = inspect.getdoc(item)
    assert doctest.DocTestParser().get_examples(text)
    if inspect.isfunction(item):
        listed = text.partition("Parameters\n")[2].partition("Examples\n")[0]
        assert [p for p in inspect.signature(item).parameters if p not in listed] in (
            [],
            ["options"],
        )


@pytest.mark.parametrize("name", [name for name in PUBLIC if ".tasks." not in name])
def test_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    item = PUBLIC[name]
    example = doctest.DocTestParser().get_doctest(item.__doc__, {"mrfviz": mrfviz}, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


def test_solve_names_every_solver_and_option():
    options = [field.name for field in dataclasses.fields(Options)]
    assert set(options) == set(mrfviz.SolveOptions.__annotations__)
    assert [name for name in options if f"    {name} : " not in mrfviz.solve.__doc__] == []
    assert [name for name in SOLVERS if f'"{name}"' not in mrfviz.solve.__doc__] == []
