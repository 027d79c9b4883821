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
    root.set("displaystyle", "true")
    return ElementTree.tostring(root, encoding="unicode")
