"""TeX formulas as MathML, which browsers typeset without scripts, fonts or a network."""

from __future__ import annotations

import functools
import html
from xml.etree import ElementTree

# Anything else, such as `href` or `style`, has no place in a formula.
_LAYOUT_ATTRIBUTES = frozenset(
    "accent columnalign displaystyle fence form linethickness lspace mathvariant maxsize minsize movablelimits rspace "
    "scriptlevel stretchy width".split()
)


@functools.lru_cache(maxsize=4096)
def mathml(tex: str) -> str:
    """A `<math>` element. The converter's own serialiser leaves text unescaped, so its tree is written out here."""
    from latex2mathml.converter import convert_to_element

    root = convert_to_element("{}" + tex)
    for element in root.iter():
        element.attrib = {key: value for key, value in element.attrib.items() if key in _LAYOUT_ATTRIBUTES}
        element.text = element.text and html.unescape(element.text)
    root.set("displaystyle", "true")
    return ElementTree.tostring(root, encoding="unicode")
