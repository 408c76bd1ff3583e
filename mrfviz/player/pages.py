"""Whole HTML pages that need no server and no network."""

from html import escape
from typing import Any

from mrfviz.explain.place import Place
from mrfviz.player import bundle

# The browser itself holds a page to fetching nothing.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' blob:; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)
_PAGE = """<!doctype html>
<html lang="{language}">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="mrfviz">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{style}</style>
</head>
<body>
{body}
</body>
</html>
"""
_SCRIPTED = """<main></main>
<noscript>This page needs JavaScript.</noscript>
<script type="module">{script}
main(document.querySelector("main"), {data});
</script>"""


def page(entry: str, title: str, data: Any, language: str = "en", live: bool = False) -> str:
    """A page that hands `data` to the default export of `entry`. A `live` one may have workers."""
    body = _SCRIPTED.format(script=bundle.script(entry), data=bundle.embedded(data))
    return _whole(title, body, language, _POLICY + "; worker-src 'self'" * live)


def _whole(title: str, body: str, language: str, policy: str) -> str:
    head = {"language": escape(language), "policy": policy, "title": escape(title)}
    return _PAGE.format(**head, style=bundle.stylesheet("page.css"), body=body)


def run_page(
    tape: dict[str, Any], title: str, place: Place | None = None, look: dict[str, str] | None = None
) -> str:
    """The player on one run, opening at `place`. `look` has a link's panels and Predict."""
    data = {"title": title, "tape": tape, "place": (place or Place())._asdict(), "look": look or {}}
    return page("hosts/offline.js", title or "A run of mrfviz", data)
