"""Install as a user would, outside the checkout, and use it. `make check-install` runs this.

The environment gets the lowest version of each dependency that pyproject.toml allows, from wheels
alone. Arguments are passed to pytest there; with none, some solvers and the formats are tested.
"""

import json
import os
import re
import stat
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

import driver
import numpy as np
from PIL import Image
from playwright.sync_api import expect

ROOT = Path(__file__).resolve().parents[1]
QUICK = ["test_formats.py", "test_model.py", "test_primal_dual.py"]


def main():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needed, tools = project["dependencies"], ["pytest", "hypothesis"]
    if sys.argv[1:]:
        extras = project["optional-dependencies"]
        needed, tools = needed + extras["dask"], extras["dev"]
    lowest = [re.sub(">=", "==", requirement) for requirement in needed]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
        env = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        outside = {"cwd": folder, "env": env | {"XDG_CACHE_HOME": str(folder / "cache")}}

        def run(*command, **more):
            return subprocess.run(command, check=True, text=True, **(outside | more)).stdout

        venv.create(folder / "env")
        pip = sys.executable, "-m", "pip", "--python", scripts / "python", "install", "-q"
        run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
        run(*pip, "--no-compile", "--only-binary=:all:", *folder.glob("*.whl"), *lowest, *tools)
        package = next((folder / "env").rglob("mrfviz/__init__.py")).parent
        wheel_files = contents(package)

        set_writable(package, False)
        solve_a_pair(scripts, folder, run)
        assert list((folder / "cache").rglob("*.nbi")) or sys.platform != "linux"
        open_the_app(scripts, outside)
        tests = sys.argv[1:] or [ROOT / "tests" / name for name in QUICK]
        run(scripts / "pytest", "-q", "-p", "no:cacheprovider", *tests)
        set_writable(package, True)

        run(*pip, "--no-compile", "--no-deps", "--force-reinstall", f"git+{ROOT.as_uri()}")
        assert contents(package) == wheel_files, "the wheel holds files that are not committed"
        solve_a_pair(scripts, folder, run)
    print("The wheel and the git URL both install and work.")


def contents(package):
    files = (path for path in package.rglob("*") if path.is_file())
    return sorted(path.relative_to(package) for path in files if "__pycache__" not in path.parts)


def set_writable(package, writable):
    """An administrator may write anywhere, so a file also stands where each cache would go."""
    for place in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        place.chmod(stat.S_IRWXU)
        if writable:
            (place / "__pycache__").unlink()
        else:
            (place / "__pycache__").touch()
            place.chmod(stat.S_IRUSR | stat.S_IXUSR)


def solve_a_pair(scripts, folder, run):
    right = np.random.default_rng(0).integers(0, 256, (16, 24), np.uint8)
    Image.fromarray(right).save(folder / "right.png")
    Image.fromarray(np.roll(right, 3, axis=1)).save(folder / "left.png")
    words = "stereo", "left.png", "right.png", "--labels", "6", "--json", "--no-bound"
    result = json.loads(run(scripts / "mrfviz", *words, stdout=subprocess.PIPE))
    assert (np.array(result["labels"])[:, 3:] == 3).all()


def open_the_app(scripts, outside):
    command = scripts / "mrfviz", "--no-browser", "--port"
    with driver.serve(command, **outside) as address, driver.launch() as browser:
        app = driver.Explore(browser, address).open()
        app.press("Next move")
        expect(app.narration).to_contain_text("Energy 12 → 10")
        for page in ("lessons?lesson=cuts", "tune", "compare"):
            app.page.goto(f"{address}/{page}")
            expect(app.page.locator(".player, .js-plotly-plot").first).to_be_visible()
            assert not app.page.get_by_test_id("stException").count()


if __name__ == "__main__":
    main()
