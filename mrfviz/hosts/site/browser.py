"""The session as Pyodide runs it: with NumPy alone, no compiler and no thread."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import parse_qsl

from mrfviz.model.checks import ModelError
from mrfviz.plugins.loading import load_plugin
from mrfviz.session.playback import Playback
from mrfviz.session.session import Session
from mrfviz.session.work import Runner, Store, Work

# Uncompiled, a model with more costs than this would keep the page waiting.
_MOST_COSTS = 2500
_APP = "needs the mrfviz app, as this page solves only small problems, with NumPy alone."


class _SmallStore(Store):
    def runner(self, make: Callable[[], Work]) -> Runner:
        work = make()
        if isinstance(work, Playback) and work.problem.costs.size > _MOST_COSTS:
            raise ModelError(f"A problem of this size {_APP}")
        return Runner(work)


def serve(query: str) -> Callable[[str], str]:
    """Open a link, and return the function from a message to its reply, both as JSON."""
    session = Session(_SmallStore(), with_form=True)
    for path in sorted(Path(__file__).parents[3].glob("plugins/*/*")):
        try:
            load_plugin(path)
        except ModelError as error:
            session.notices.append(
                f"{error} It may need the mrfviz app, as this page has only NumPy."
            )
    session.open(dict(parse_qsl(query.lstrip("?"))))

    def exchange(message: str) -> str:
        reply = json.dumps(session.exchange(json.loads(message)))
        # Nothing can be installed here.
        return re.sub(
            r"needs [\w-]+, which is not installed\. Run pip install [\w-]+\.", _APP, reply
        )

    return exchange
