"""Streams a text file in any usual encoding, and splits its lines into cells."""

import codecs
import csv
import json
import re
from collections.abc import Iterator
from pathlib import Path

from fmu_kit.errors import InputError

MAX_PROFILE_BYTES = 1_000_000_000
_MAX_LINE = 20_000_000

# Without the space, #N/A and #REF! would pass for comments.
COMMENT = re.compile(r"\s*#(\s|$)")
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))


class TextFile:
    """Read anew for each pass, so that its size costs no memory."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.size = path.stat().st_size
            if self.size > MAX_PROFILE_BYTES:
                raise InputError(
                    f"{path}: it is over the limit of {MAX_PROFILE_BYTES / 1e6:,.0f} MB. "
                    "Keep only the time span and the columns that you simulate."
                )
            if not path.is_file():
                raise InputError(f"{path}: this is not a file. Check the path.")
            self._encoding = self._find_encoding()
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Check the path and its rights.") from None

    def _find_encoding(self) -> str:
        """Unicode by its byte-order mark or zero bytes, else UTF-8, else Windows-1252."""
        with self.path.open("rb") as file:
            block = file.read(1 << 20)
            if block.startswith(_WORKBOOK_MARKS):
                raise InputError(
                    f"{self.path}: this is a workbook or an archive. Save the sheet as CSV."
                )
            encoding = json.detect_encoding(block)
            decoder = codecs.getincrementaldecoder(encoding)()
            try:
                while block:
                    decoder.decode(block)
                    block = file.read(1 << 20)
                decoder.decode(b"", final=True)
            except UnicodeDecodeError:
                return "cp1252"
        return encoding

    def lines(self) -> Iterator[str]:
        with self.path.open(encoding=self._encoding, errors="replace") as file:
            while line := file.readline(_MAX_LINE):
                if "\0" in line or len(line) == _MAX_LINE:
                    raise InputError(
                        f"{self.path}: it is not text, or it is damaged. Save it as CSV in UTF-8."
                    )
                if not line.isascii():
                    line = line.translate(_INVISIBLE).removeprefix("ï»¿")
                # DOS programs end a file with Ctrl-Z.
                yield line.rstrip("\n\x1a")


def split(line: str, separator: str) -> list[str]:
    """Each line is split alone, so that a stray quote cannot swallow the next ones.

    The cells keep their padding. A cell of absurd length raises `csv.Error`.
    """
    if separator == " ":
        line = line.strip()
    elif '"' not in line:
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
