"""XML documents as bytes."""

import re
from xml.etree.ElementTree import Element, indent, tostring

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def encode_markup(text: str) -> bytes:
    """UTF-8, less the characters that XML forbids even when escaped. Users' text may hold any."""
    return _FORBIDDEN.sub("\ufffd", text).encode()


def xml_bytes(root: Element) -> bytes:
    """An indented document."""
    indent(root)
    return encode_markup(f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n')
