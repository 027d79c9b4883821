"""TeX formulas as MathML, which browsers typeset without scripts, fonts or a network."""

from __future__ import annotations

import functools
import html
import re
from xml.etree import ElementTree

# Anything else, such as `href` or `style`, has no place in a formula.
_LAYOUT_ATTRIBUTE = re.compile("accent|fence|form|mathvariant|m(in|ax)size|movablelimits|[lr]space|stretchy|width")


@functools.lru_cache(maxsize=4096)
def mathml(tex: str) -> str:
    """A `<math>` element. The converter's own serialiser leaves text unescaped, so its tree is written out here."""
    from latex2mathml.converter import convert_to_element

    root = convert_to_element("{}" + tex)
    for element in root.iter():
        element.attrib = {key: value for key, value in element.attrib.items() if _LAYOUT_ATTRIBUTE.fullmatch(key)}
        if element.text:
            element.text = html.unescape(element.text)
    for element in list(root.iter()):
        _adapt(element)
    root.set("displaystyle", "true")
    return ElementTree.tostring(root, encoding="unicode")


def _adapt(element: ElementTree.Element) -> None:
    """Bring an element within MathML Core, which is all that Chromium typesets."""
    text = element.text or ""
    is_function_name = element.tag in ("mi", "mo") and text.isalpha() and len(text) > 1
    if _is_sized_bracket(element):
        element.attrib.update(lspace="0", rspace="0")
    elif is_function_name:
        element.tag = "mo"
        element.attrib = {"lspace": "0.17em", "rspace": "0.06em"}
    elif element.tag == "mover" and element[1].text in ("―", "¯"):
        element.tag = "mrow"
        element.attrib = {"class": "overline"}
        element.remove(element[1])
    elif element.tag == "mover":
        element.set("accent", "true")
    elif element.tag == "msup" and _is_sized_bracket(element[0]):
        element[0] = _in_own_row(element[0])


def _is_sized_bracket(element: ElementTree.Element) -> bool:
    return bool(element.get("minsize"))


def _in_own_row(bracket: ElementTree.Element) -> ElementTree.Element:
    """A bracket under a script stretches only if it stands beside something else in a row of its own."""
    size = float(bracket.attrib["minsize"].removesuffix("em"))
    row = ElementTree.Element("mrow")
    row.append(bracket)
    row.append(ElementTree.Element("mspace", height=f"{size / 2}em"))
    row.append(ElementTree.Element("mi"))
    return row
