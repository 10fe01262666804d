"""Decodes text files however they were saved."""

import codecs
import json


def decode(data: bytes) -> str:
    """Unicode by its byte-order mark or zero bytes, else UTF-8, else Windows-1252.

    A wrong guess of the code page can change a name, but no number.
    """
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
