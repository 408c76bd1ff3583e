"""A server that is shared, limited, dropped and restarted."""

import re
import sys
import time

import driver
import numpy as np
from playwright.sync_api import expect

import mrfviz
from mrfviz.formats import uploads

# The app, with every attempt to reach a host logged, and refused unless it is this machine.
WATCHED = """
import socket, sys
from mrfviz.cli import main

log = sys.argv[1]

def watch(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.bind"):
        address = arguments[1] if isinstance(arguments[0], socket.socket) else arguments
        host = address[0] if isinstance(address, tuple) else "127.0.0.1"
        print(event, host, file=open(log, "a"))
        if host not in ("127.0.0.1", "::1", "localhost"):
            raise OSError("refused by the test")

sys.addaudithook(watch)
main(sys.argv[2:])
"""


def upload_costs(app, path, costs):
    np.savetxt(path, costs, "%d", ",")
    app.page.get_by_role("button", name="Your data").click()
    box = app.page.get_by_test_id("stFileUploader").filter(has_text="Costs (")
    box.locator('input[type="file"]').set_input_files(path)
    app.takes_upload()
    app.page.keyboard.press("Escape")
    expect(app.page).to_have_url(re.compile("move=last"))
    model = mrfviz.Model(costs).with_grid(mrfviz.potts(), 30)
    return list(mrfviz.steps(model, "pd3a", init="zeros"))


def expect_move(app, steps, move):
    expect(app.wait().page.locator(".where")).to_contain_text(f"move {move} of")
    expect(app.region("Labeling")).to_contain_text(f"Energy {steps[move - 1].energy} =")


def test_each_user_keeps_their_upload_and_move_through_a_reload_and_a_restart(browser, tmp_path):
    rng, log = np.random.default_rng(0), tmp_path / "sockets.log"
    command = sys.executable, "-c", WATCHED, log, "--no-browser", "--port"
    query, asked = "problem=own&distance=potts&weight=30&solver=pd3a&init=zeros", []
    with driver.serve(command) as address:
        users = [driver.Explore(browser, address) for _ in range(2)]
        runs = []
        for k, app in enumerate(users):
            app.page.on("request", lambda request: asked.append(request.url))
            app.open(query)
            runs.append(upload_costs(app, tmp_path / "costs.csv", rng.integers(0, 99, (6, 5))))
            app.wait().press("First move")
            app.press("Next move", k + 2)
            expect(app.page).to_have_url(re.compile(f"move={k + 2}"))
        users[0].page.reload()
        expect_move(users[0], runs[0], 2)
        expect_move(users[1], runs[1], 3)
        # A request from another origin makes Streamlit wonder what this machine's address is.
        origin = {"Origin": "http://elsewhere.invalid"}
        users[0].page.request.get(f"{address}/_stcore/health", headers=origin)
    with driver.serve(command, port=int(address.rsplit(":", 1)[1])):
        users[0].page.reload()
        expect_move(users[0], runs[0], 2)
        expect(users[1].page.get_by_role("slider", name="ω edges")).to_be_enabled()
        expect_move(users[1], runs[1], 3)
        for app in users:
            app.page.close()
    assert {line.split()[1] for line in log.read_text().splitlines()} <= {"127.0.0.1", "localhost"}
    assert "socket.bind 127.0.0.1" in log.read_text()
    assert all(url.startswith((address, f"blob:{address}", "data:")) for url in asked)


def test_a_dropped_connection_returns_to_the_same_move(app):
    sockets = []
    app.page.route_web_socket(
        re.compile("stream"), lambda ws: sockets.append((ws, ws.connect_to_server()))
    )
    app.open("problem=grid&solver=swap").press("Next move", 3)
    where = app.page.locator(".where").inner_text()
    for end in sockets[0]:
        end.close()
    deadline = time.monotonic() + 60
    while len(sockets) < 2:
        assert time.monotonic() < deadline
        app.page.wait_for_timeout(100)
    expect(app.wait().page.locator(".where")).to_have_text(where)
    app.errors[:] = [error for error in app.errors if "disconnected from server" not in error]
    app.press("Last move")  # its frame can only come over the new connection
    chosen = mrfviz.tasks.setup({"problem": "grid", "solver": "swap"})
    energy = mrfviz.solve(chosen.model, "swap", **chosen.options).energy
    expect(app.region("Labeling")).to_contain_text(f"Energy {energy} =")


def test_data_in_the_address_is_never_a_path(app, tmp_path):
    secret = tmp_path / "run.json"
    secret.write_text('{"format": "mrfviz-run", "version": 1, "settings": {"M": 17}}')
    app.open(f"data={secret}")
    expect(app.page.get_by_text("no longer has the data")).to_be_visible()
    assert "M=17" not in app.page.url
    app.open(f"data={uploads.put(secret.read_bytes())}")
    expect(app.page).to_have_url(re.compile("M=17"))


def test_a_run_over_its_limit_says_so_and_gives_its_best_labeling(browser, tmp_path):
    settings = {"problem": "noisy-image", "solver": "pd3a"}
    with driver.serve([*driver.APP[:-1], "--run-megabytes", "7", "--port"]) as address:
        app = driver.Explore(browser, address).open(
            "&".join(f"{k}={v}" for k, v in settings.items())
        )
        expect(app.page.locator(".halt")).to_contain_text("limit of 7 MB")
        chosen = mrfviz.tasks.setup(settings)
        first = next(mrfviz.steps(chosen.model, chosen.solver, **chosen.options))
        expect(app.page.locator(".halt")).to_contain_text(f"of energy {first.energy:,}.")
        app.page.get_by_role("button", name="Download").click()
        result = np.load(app.download("(result.npy)", tmp_path))
        assert np.allclose(result, chosen.problem.decode(first.labels))
        app.page.close()
