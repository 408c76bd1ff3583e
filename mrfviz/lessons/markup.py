"""A lesson's text as a tree of harmless elements: paragraphs, emphasis and formulas.

A tree is text, or `[tag, attributes, *children]`. Whatever else the text holds stays text.
"""

import re
from collections.abc import Callable
from functools import lru_cache
from html import unescape
from typing import Any
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from mrfviz.model.checks import ModelError

Tree = Any

_FACT = re.compile(r"\{\{([^{}]*)\}\}")
_PIECE = re.compile(r"(\\[$*]|\$\$.+?\$\$|\$.+?\$|\*\*.+?\*\*|\*[^\s*][^*]*\*)", re.S)
_MATH_TAGS = {"math", "mrow", "mi", "mn", "mo", "mtext", "mspace", "mfrac", "msqrt", "mroot"}
_MATH_TAGS |= {"msub", "msup", "msubsup", "munder", "mover", "munderover", "mstyle"}
_MATH_TAGS |= {"mtable", "mtr", "mtd", "mpadded", "mphantom"}
_MATH_ATTRIBUTES = {"display", "displaystyle", "stretchy", "fence", "form", "width", "accent"}
_MATH_ATTRIBUTES |= {"mathvariant", "movablelimits", "linethickness", "lspace", "rspace"}
# What TOML makes of \beta, \frac, \rho, \times and \neq between double quotes.
_LOST_BACKSLASH = re.compile(
    r"[\b\f\r][a-z]*|(?<!\n)\t(imes|heta|ext\w*(?=\{)|ilde|frac|au|op?)\b|\n(eq|abla)\b"
)
_PROSE = re.compile(r"(?<![\\\w])[a-z]{2,} [a-z]{2,} [a-z]{2,}")
_LONGEST_FORMULA = 1000
_INLINE = {"display": "inline"}


def element(tag: str, *children: Tree, **attributes: str) -> Tree:
    return [tag, attributes, *children]


def paragraphs(text: str, fact: Callable[[str], str]) -> list[Tree]:
    """`fact` gives the text for each {{name}}."""
    if lost := _LOST_BACKSLASH.search(text):
        raise ModelError(
            f"{repr(lost[0])[1:-1]} was read as a control character: a backslash is an escape "
            "between double quotes. Put the text between ''' and '''."
        )
    blocks = filter(None, (" ".join(block.split()) for block in re.split(r"\n\s*\n", text)))
    return [element("p", *_inline(block, fact)) for block in blocks]


def _inline(text: str, fact: Callable[[str], str]) -> list[Tree]:
    trees: list[Tree] = []
    for i, piece in enumerate(_PIECE.split(text)):
        if i % 2 == 0:
            if "$" in piece:
                raise ModelError(
                    r"a formula is opened with $ and not closed. For a dollar, use \$."
                )
            if "{{" in (bare := _FACT.sub("", piece)) or "}}" in bare:
                raise ModelError("a number from the run must be written {{like this}}.")
            if trees and trees[-1][:2] == ["math", _INLINE] and re.match("[.,;:?]", piece):
                # A browser would break the line between a formula and its full stop.
                trees[-1], piece = ["span", {"class": "glued"}, trees[-1], piece[0]], piece[1:]
            trees.append(_FACT.sub(lambda match: fact(match[1]), piece))
        elif piece[0] == "\\":
            trees.append(piece[1])
        elif piece[0] == "$":
            _check_closed(piece)
            latex = _FACT.sub(lambda match: rf"\text{{{fact(match[1])}}}", piece.strip("$"))
            trees.append(_formula(latex, "block" if piece.startswith("$$") else "inline"))
        else:
            tag = "strong" if piece.startswith("**") else "em"
            trees.append(element(tag, *_inline(piece.strip("*"), fact)))
    return [tree for tree in trees if tree]


def _check_closed(piece: str) -> None:
    """Two formulas that are left open make one of the words between them."""
    bare = re.sub(r"\\[{}]", "", piece)
    if (
        piece.startswith("$$") != piece.endswith("$$")
        or bare.count("{") != bare.count("}")
        or _PROSE.search(re.sub(r"\{[^{}]*\}", "", bare))
    ):
        raise ModelError(f"the formula {piece!r:.40} has a $ or a brace that is not closed.")


@lru_cache(256)  # a class's pages hold the same few formulas
def _formula(latex: str, display: str) -> Tree:
    # A macro that calls itself would never finish expanding.
    if len(latex) > _LONGEST_FORMULA or re.search(r"\\(def|(re)?new|Declare|let)", latex):
        raise ModelError(f"a formula may have {_LONGEST_FORMULA} characters, and no macros.")
    try:
        return _harmless(convert_to_element(latex, display=display))
    except ModelError:
        raise
    except Exception as error:  # the converter's errors share no base class
        raise ModelError(f"the formula {latex!r:.60} is not LaTeX that can be read.") from error


def _harmless(node: Element) -> Tree:
    text = unescape(node.text or "")
    if re.fullmatch(r"\\[A-Za-z]+", text):
        raise ModelError(f"a formula uses {text:.40}, which is not known.")
    tag = node.tag if node.tag in _MATH_TAGS else "mrow"
    if tag == "mtext" and re.fullmatch(r"[−\d.,]+", text):
        tag = "mn"  # between two texts, an operator would get no space
    attributes = {key: value for key, value in node.attrib.items() if key in _MATH_ATTRIBUTES}
    if tag == "mo" and text in ("min", "max"):
        attributes |= {"lspace": "0", "rspace": "0.1em"}
    if text == "|":
        attributes |= {"lspace": "0", "rspace": "0"}  # the bars of |a − b| hug what they hold
    return [tag, attributes, *filter(None, [text]), *map(_harmless, node)]
