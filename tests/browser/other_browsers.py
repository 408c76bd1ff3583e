"""Firefox and WebKit, each as a function that visits an address and one that runs a script.

Playwright drives only its own builds of those, so this speaks each one's standard protocol.
"""

import json
import os
import shutil
import subprocess
import urllib.request
from contextlib import contextmanager

import driver
import pytest
from websockets.sync.client import connect

# The player may lie in a shadow root.
FIND = """const find = (css, root = document) => root.querySelector(css) ??
  [...root.querySelectorAll("*")].map((n) => n.shadowRoot && find(css, n.shadowRoot)).find(Boolean);
const named = (name) => find(`[aria-label="${name}"]`);"""


@contextmanager
def firefox(folder):
    command = shutil.which("firefox-esr") or shutil.which("firefox")
    if not command:
        pytest.skip("firefox is not on PATH")
    # It would otherwise call its makers' servers.
    (folder / "user.js").write_text('user_pref("network.dns.forceResolve", "127.0.0.1");')
    start = [command, "--headless", "--profile", str(folder), "--remote-debugging-port"]
    quiet = {"stderr": subprocess.DEVNULL, "env": os.environ | {"HOME": str(folder)}}
    with (
        driver.serve(start, health="", **quiet) as address,
        connect(f"{address.replace('http', 'ws')}/session", proxy=None) as socket,
    ):

        def ask(method, **params):
            socket.send(json.dumps({"id": 1, "method": method, "params": params}))
            return json.loads(socket.recv())["result"]

        ask("session.new", capabilities={})
        tab = ask("browsingContext.create", type="tab")["context"]

        def evaluate(code):
            given = {"expression": f"(() => {{ {code} }})()", "awaitPromise": False}
            answer = ask("script.evaluate", target={"context": tab}, **given)
            return answer.get("result", {}).get("value")

        yield (
            lambda url: ask("browsingContext.navigate", context=tab, url=url, wait="complete"),
            evaluate,
        )


@contextmanager
def webkit(folder):
    if not (shutil.which("WebKitWebDriver") and shutil.which("Xvfb")):
        pytest.skip("WebKitWebDriver or Xvfb is not on PATH")
    screen = subprocess.Popen(["Xvfb", "-displayfd", "1"], stdout=subprocess.PIPE, text=True)
    env = os.environ | {"DISPLAY": f":{screen.stdout.readline().strip()}", "HOME": str(folder)}
    start = ["sh", "-c", 'exec WebKitWebDriver --port="$0"']
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with driver.serve(start, health="status", env=env, stderr=subprocess.DEVNULL) as address:

            def ask(path, method="POST", **body):
                request = urllib.request.Request(
                    address + path, json.dumps(body).encode(), method=method
                )
                return json.load(direct.open(request))["value"]

            session = f"/session/{ask('/session', capabilities={})['sessionId']}"
            try:
                yield (
                    lambda url: ask(f"{session}/url", url=url),
                    lambda code: ask(f"{session}/execute/sync", script=code, args=[]),
                )
            finally:
                ask(session, "DELETE")
    finally:
        screen.terminate()
        screen.communicate()
