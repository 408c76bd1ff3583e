"""The parts of the app that need no browser: links, sharing, the launch, and users' text."""

import ast
import tomllib
from pathlib import Path
from urllib.parse import urlencode

import segno
from streamlit import config
from streamlit.web import skills

from mrfviz.hosts.streamlit import launch, sharing, state
from mrfviz.runtime.paths import SITE
from mrfviz.session import links


def test_a_link_is_measured_once_it_is_encoded():
    table = ";".join(["0,1,2,3"] * 490)  # under 4,000 characters, and 7,800 encoded
    for values in ({"costs": table}, dict.fromkeys(("costs", "table", "edges"), table[:1500])):
        short, long = links.fitted({"M": "2", **values})
        assert len(urlencode(short)) <= 4000 and short["M"] == "2"
        assert short | long == {"M": "2", **values}
    assert links.fitted({"costs": table[:1500]}) == ({"costs": table[:1500]}, {})


def test_a_shared_link_names_an_address_that_a_class_can_reach(monkeypatch):
    monkeypatch.setattr(sharing, "network_address", lambda: "192.0.2.7")
    here = "http://localhost:8501/?M=2&move=3"
    for address, listening, link in [
        (here, "0.0.0.0", "http://192.0.2.7:8501/?M=2&move=3"),
        ("http://[::1]:8501/", "::", "http://192.0.2.7:8501/"),
        ("https://class.test/app/?M=2", "127.0.0.1", "https://class.test/app/?M=2"),
    ]:
        shared = sharing.shared(address, listening)
        assert shared["link"] == link and "Only this computer" not in shared["note"]
        code = segno.make_qr(link, error="l").matrix
        assert [[int(dot) for dot in line] for line in shared["code"]] == list(map(list, code))
    alone = sharing.shared(here, "127.0.0.1")
    assert alone["link"] == here and "Only this computer" in alone["note"]
    own = sharing.shared("https://class.test/lessons?lesson=yours&stop=2", "0.0.0.0")
    assert not own["link"] and not own["code"] and "Your lesson as one page" in own["note"]
    huge = sharing.shared(f"{here}&data=0&costs={'a' * 3000}", "0.0.0.0")
    assert not huge["code"] and "too long" in huge["note"] and "for a day" in huge["note"]


def test_only_a_server_on_loopback_limits_its_names(monkeypatch):
    monkeypatch.delenv("STREAMLIT_SERVER_ALLOWED_HOSTS", raising=False)
    assert launch.allowed_hosts("127.0.0.2", ["localhost"]) == ["localhost", "127.0.0.2"]
    assert launch.allowed_hosts("0.0.0.0", ["localhost"]) == ["*"]
    monkeypatch.setenv("STREAMLIT_SERVER_ALLOWED_HOSTS", "class.test")
    assert launch.allowed_hosts("127.0.0.1", ["localhost"]) == ["class.test"]


def test_a_desktop_launch_gets_no_pop_up_about_skills(monkeypatch):
    ours = tomllib.loads((SITE / ".streamlit" / "config.toml").read_text("utf-8"))

    def on_a_desktop(name):
        section, key = name.split(".")
        return ours.get(section, {}).get(key, False)

    monkeypatch.setattr(config, "get_option", on_a_desktop)
    assert skills.nudge_suppression_reason() == "welcome_hidden"


def test_no_error_reaches_markdown_unescaped():
    """Errors quote links and file names. Each call that shows one must go through `plain`."""
    found = []
    for path in Path(state.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            shows = getattr(getattr(node, "func", None), "attr", "")
            if shows in ("error", "warning", "toast") and node.args:
                text = node.args[0]
                if not isinstance(text, ast.Constant):
                    found.append((path.name, node.lineno, "plain(" in ast.unparse(text)))
    assert len(found) >= 4 and not [place for *place, escaped in found if not escaped]
