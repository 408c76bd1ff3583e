"""The ways of starting the app other than `python -m mrfviz app` in the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import driver
from playwright.sync_api import expect

ROOT = Path(__file__).resolve().parents[2]


def check_first_move(browser, address):
    app = driver.Explore(browser, address).open()
    app.press("Next move")
    expect(app.narration).to_contain_text("Energy 12 → 10")
    app.page.close()
    assert not app.errors


def test_streamlit_run(browser):
    command = [sys.executable, "-m", "streamlit", "run", "app.py", "--server.headless=true"]
    with driver.serve([*command, "--server.port"], cwd=ROOT) as address:
        check_first_move(browser, address)


def test_the_wheel_holds_the_whole_app(browser, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = [sys.executable, "-c", "import mrfviz.paths as p; print(p.SITE)"]
    assert subprocess.check_output(where, text=True, **outside).startswith(str(site.resolve()))
    with driver.serve(**outside) as address:
        check_first_move(browser, address)
