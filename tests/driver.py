"""Starts the app on loopback and drives it in Chromium. The benchmarks use it too."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

# Long enough for a first run to compile its kernels on a slow machine.
PATIENCE_MS = 1000 * int(os.environ.get("MRFVIZ_PATIENCE", "90"))
APP = (sys.executable, "-m", "mrfviz", "app", "--no-browser", "--port")
LAB = (
    *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"),
    *("--IdentityProvider.token=test", "--LabApp.extension_manager=readonly", "--LabApp.news_url="),
    *("--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate", "--port"),
)
# The player's menu that holds each of these controls.
MENUS = {
    "Steps": "First move|Previous phase|.* sweep|Predict|Speed|Choose the next move",
    "View": "Present|Glossary|Show .* alone",
    "Share": "Copy a link|Save .* (as SVG|as PNG|GIF)",
}


def jupyter_environment(folder):
    """What keeps Jupyter's files in this folder, and lets its kernel import this checkout."""
    places = {f"JUPYTER_{name}_DIR": f".{name}" for name in ("CONFIG", "DATA", "RUNTIME")}
    places["IPYTHONDIR"] = ".ipython"
    root = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    return {name: str(folder / place) for name, place in places.items()} | {"PYTHONPATH": root}


def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def serve(command=APP, *, port=None, health="_stcore/health", **popen):
    """Run `command` with a port appended, by default a free one, and yield its address."""
    if port is None:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
    address = f"http://127.0.0.1:{port}"
    server = subprocess.Popen([*command, str(port)], stdout=subprocess.DEVNULL, **popen)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        for _ in range(600):
            assert server.poll() is None, "the server exited"
            try:
                direct.open(f"{address}/{health}").close()
                break
            except OSError:
                time.sleep(0.1)
        yield address
    finally:
        server.kill()
        server.wait()


@contextmanager
def launch(*more):
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", *more]
        browser = playwright.chromium.launch(executable_path=chromium(), args=flags)
        expect.set_options(timeout=PATIENCE_MS)
        # One context for all pages, so that Streamlit's scripts are fetched and compiled once.
        yield browser.new_context(viewport={"width": 1366, "height": 768})
        browser.close()


class Explore:
    """The Explore page, by the names that a screen reader would use."""

    def __init__(self, browser, address):
        self.address, self.errors = address, []
        self.page = browser.new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self._log)
        self.narration = self.page.get_by_role("status", name="Narration")

    def _log(self, message):
        # Opened on a page other than the first, Streamlit looks for its server there first.
        probing = re.search(r"/\w+/_stcore/(health|host-config)$", message.location["url"])
        if message.type == "error" and not probing:
            self.errors.append(message.text)

    def open(self, query=""):
        self.page.goto(f"{self.address}/?{query}")
        return self.wait()

    def visit(self, url):
        """A path on the server, or a whole address."""
        self.page.goto(url if "://" in url else f"{self.address}/{url}")
        return self.wait()

    def download(self, name, folder):
        """Press a button, and return the file that it saves."""
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name).click()
        started.value.save_as(path := folder / started.value.suggested_filename)
        return path

    def takes_upload(self):
        """Wait until the address names the files, and the page has been drawn for them."""
        expect(self.page).to_have_url(re.compile("data=[0-9a-f]{64}"))
        expect(self.page.locator('[data-test-script-state="running"]')).to_have_count(0)

    def wait(self):
        self.page.wait_for_selector('.player[aria-busy="false"]')
        return self

    def region(self, name):
        return self.page.get_by_role("region", name=name)

    def press(self, name, times=1):
        """Press a button, in its menu if it has one. "flow phase" is that word of the trail."""
        button = self.page.get_by_role("button", name=name, exact=True)
        if phase := re.fullmatch(r"([a-z-]+) phase", name):
            button = self.page.locator(f'[data-phase="{phase[1]}"]')
        menu = next((menu for menu, held in MENUS.items() if re.fullmatch(held, name)), None)
        for _ in range(times):
            tucked = menu and not button.is_visible()
            if tucked:
                self.page.get_by_role("button", name=menu, exact=True).click()
            button.click()
            if tucked and button.is_visible():
                self.page.keyboard.press("Escape")
            self.wait()

    def show(self, *panels):
        """Tick these panels in the View menu."""
        self.press("View")
        for name in panels:
            self.page.get_by_role("checkbox", name=name).check()
        self.key("Escape")

    def key(self, key):
        self.page.keyboard.press(key)
        self.wait()

    def nudge(self, slider, key="ArrowRight"):
        self.page.get_by_role("slider", name=slider).press(key)

    def select(self, box, option):
        listed = self.page.get_by_role("combobox", name=box, exact=True)
        if listed.evaluate("(node) => node.tagName") == "SELECT":
            listed.select_option(label=option)
            return
        listed.click()
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.type(option)
        self.page.get_by_role("option", name=option, exact=True).click()
