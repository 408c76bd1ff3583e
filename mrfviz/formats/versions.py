"""The `format` and `version` that a stored document begins with."""

from typing import Any

from mrfviz.model.checks import ModelError


def check_head(document: Any, head: dict[str, Any], noun: str) -> None:
    """Refuse a document of another kind, or of a version other than `head`'s."""
    if not isinstance(document, dict) or document.get("format") != head["format"]:
        raise ModelError(f'it is not {noun}: its field format must be "{head["format"]}".')
    if (version := document.get("version")) not in (head["version"], str(head["version"])):
        raise ModelError(
            f"its field version says version {version!r:.20}, and this mrfviz reads version "
            f"{head['version']}. Correct it, or upgrade mrfviz."
        )
