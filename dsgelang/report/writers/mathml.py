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
        element.text = element.text and html.unescape(element.text)
    for element in list(root.iter()):
        _adapt(element)
    root.set("displaystyle", "true")
    return ElementTree.tostring(root, encoding="unicode")


def _adapt(element: ElementTree.Element) -> None:
    """Bring an element within MathML Core, which is all that Chromium typesets."""
    if element.get("minsize"):
        element.attrib.update(lspace="0", rspace="0")
    elif element.tag in ("mi", "mo") and (element.text or "").isalpha() and len(element.text or "") > 1:
        element.tag, element.attrib = "mo", {"lspace": "0.17em", "rspace": "0.06em"}
    elif element.tag == "mover" and element[1].text in ("―", "¯"):
        element.tag, element.attrib = "mrow", {"class": "overline"}
        element.remove(element[1])
    elif element.tag == "mover":
        element.set("accent", "true")
    elif element.tag == "msup" and (size := element[0].get("minsize")):
        # A bracket under a script stretches only if it stands beside something else in a row of its own.
        row = ElementTree.Element("mrow")
        row.extend([element[0], ElementTree.Element("mspace", height=f"{float(size.removesuffix('em')) / 2}em")])
        row.append(ElementTree.Element("mi"))
        element[0] = row
