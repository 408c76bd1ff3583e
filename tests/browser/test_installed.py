"""Starting the app with `streamlit run`. `check_install.py` covers the installed ways."""

import sys
from pathlib import Path

import driver
from playwright.sync_api import expect

ROOT = Path(__file__).resolve().parents[2]


def check_first_move(browser, address):
    app = driver.Explore(browser, address).open()
    expect(app.narration).to_contain_text("Noise has spoilt this picture")
    app.page.close()
    assert not app.errors


def test_streamlit_run(browser):
    command = [sys.executable, "-m", "streamlit", "run", "app.py", "--server.headless=true"]
    with driver.serve([*command, "--server.port"], cwd=ROOT) as address:
        check_first_move(browser, address)
