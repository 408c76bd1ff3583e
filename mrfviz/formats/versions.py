"""The `format` and `version` that a stored document begins with."""

from typing import Any

from mrfviz.model.checks import ModelError


def check_head(document: Any, head: dict[str, Any], noun: str) -> None:
    """Refuse a document of another kind, or of a version after `head`'s."""
    if not isinstance(document, dict) or document.get("format") != head["format"]:
        raise ModelError(f'it is not {noun}: its field format must be "{head["format"]}".')
    known = range(1, head["version"] + 1)
    if (version := document.get("version")) not in (*known, *map(str, known)):
        raise ModelError(
            f"its field version says version {version!r:.20}, and this mrfviz reads "
            f"{'up to ' * (len(known) > 1)}version {head['version']}. Correct it, or "
            "upgrade mrfviz."
        )
