"""Packages that only some features need. Small problems need NumPy alone."""

import importlib
import importlib.util
from functools import cache
from typing import Any

# Where pip's name is not the module's.
_PACKAGES = {"PIL": "Pillow", "skimage": "scikit-image", "png": "pypng", "scipy": "SciPy"}


class MissingPackage(ImportError):
    """A feature needs a package that is not installed."""


def need(module: str, feature: str) -> Any:
    """Import a module, or say which package the `feature` needs. It is the sentence's subject."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        top = module.partition(".")[0]
        package = _PACKAGES.get(top, top)
        raise MissingPackage(
            f"{feature[:1].upper()}{feature[1:]} needs {package}, which is not installed. "
            f"Run pip install {package.lower()}.",
            name=top,
        ) from error


class Later:
    """A module that is imported, as by `need`, when it is first used."""

    def __init__(self, module: str, feature: str) -> None:
        self._names = module, feature

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # doctest and pickle look for special names
            raise AttributeError(name)
        return getattr(need(*self._names), name)


@cache
def installed(module: str) -> bool:
    """Whether a top-level module is there, without the time that importing it takes."""
    try:
        return importlib.util.find_spec(module) is not None
    except ImportError:
        return False
