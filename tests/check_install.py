"""Install as a user would, outside the checkout, and use it. `make check-install` runs this.

The environment gets the lowest version of each dependency that pyproject.toml allows, from wheels
alone. Arguments are passed to pytest there; with none, some solvers and the formats are tested.
"""

import json
import os
import re
import shutil
import stat
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
import venv
from pathlib import Path

import driver
import numpy as np
from PIL import Image
from playwright.sync_api import expect

ROOT = Path(__file__).resolve().parents[1]
QUICK = [
    "formats/test_formats.py",
    "formats/test_images.py",
    "formats/test_tables.py",
    "model/test_model.py",
    "solvers/test_primal_dual.py",
]
RELEASED = "75ea26a"
PROBING = "-c", "import mrfviz.probe"
PROBE = """
from mrfviz.helper import helper
try:
    from mrfviz.runtime.jit import kernel
except ImportError:
    from mrfviz.jit import kernel

@kernel
def probe():
    return helper()

print(probe(), "cached" if probe.stats.cache_hits else "compiled")
"""
HELPER = """
import numba

@numba.njit(inline="always")
def helper():
    return {}
"""


def main():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needed, tools = project["dependencies"], ["pytest", "hypothesis"]
    if sys.argv[1:]:
        extras = project["optional-dependencies"]
        needed, tools = needed + extras["dask"], extras["dev"]
    lowest = [re.sub(">=", "==", requirement, count=1) for requirement in needed]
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
    check_upgrade()
    print("The wheel and the git URL both install and work, and an upgrade keeps no old kernel.")


def check_upgrade():
    """Upgrade from the release, and then once more, each time changing a helper of one kernel.

    It borrows this environment's packages, since the newest numba judges a file by its contents,
    and so is the one that keeps a kernel whose own file has not changed.
    """
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        env = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHONPATH", "NUMBA_"))}

        def run(*command, cwd=folder):
            return subprocess.check_output(command, cwd=cwd, env=env, text=True).strip()

        venv.create(folder / "env")
        python = folder / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"
        site = Path(run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))"))
        (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        if run("git", "rev-parse", "--is-shallow-repository", cwd=ROOT) == "true":
            print("This shallow clone lacks the release, so only later upgrades are checked.")
            first = "HEAD"
        else:
            first = RELEASED
        for answer, commit in enumerate((first, "HEAD", "HEAD")):
            tree = folder / str(answer)
            run("git", "archive", "-o", folder / "tree.zip", commit, cwd=ROOT)
            shutil.unpack_archive(folder / "tree.zip", tree)
            (tree / "mrfviz" / "probe.py").write_text(PROBE)
            (tree / "mrfviz" / "helper.py").write_text(HELPER.format(answer))
            run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", cwd=tree)
            pip = sys.executable, "-m", "pip", "--python", python, "install", "-q", "--no-compile"
            run(*pip, "--no-deps", "--no-index", "--force-reinstall", *tree.glob("dist/*.whl"))
            assert run(python, *PROBING) == f"{answer} compiled", "a stale kernel ran"
        assert run(python, *PROBING) == f"{answer} cached"
        assert len(list((site / "mrfviz").rglob("probe*.nbi"))) == 1, "old kernels pile up"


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
        expect(app.narration).to_contain_text("Noise has spoilt this picture")
        for page in ("lessons?lesson=cuts", "tune", "compare"):
            app.page.goto(f"{address}/{page}")
            expect(app.page.locator(".player, .js-plotly-plot").first).to_be_visible()
            assert not app.page.get_by_test_id("stException").count()


if __name__ == "__main__":
    main()
