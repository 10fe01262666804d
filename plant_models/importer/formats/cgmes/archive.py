"""Reads the RDF/XML files of an archive into one model.

Profiles are told by what they hold, since every vendor and version names them differently.
"""

import io
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.parsers import expat

from fmu_kit.errors import InputError
from plant_models.importer.formats.cgmes.model import ZIP_TOGETHER, Item, Model
from plant_models.importer.formats.unread import route_by_parts
from plant_models.importer.limits import check_unpacked_size

_MAX_NESTING = 2
_OBJECT, _ATTRIBUTE = 2, 3
"""Depths in the XML tree."""


def read_model(path: Path, source: str) -> Model:
    parser = _Parser(Model(source))
    for name, data in _members(path, source, [0]):
        parser.read(name, data)
    model = parser.finish()
    if not any(terminal.has("ConductingEquipment") for terminal in model.of("Terminal")):
        with zipfile.ZipFile(path) as archive:
            tables = {Path(name).stem for name in archive.namelist() if name.endswith(".csv")}
        if "Node" in tables:
            raise InputError(f"{source}: it holds SimBench's files. Unzip it, and give the folder.")
        route = route_by_parts(tables) or f"it holds no CGMES EQ profile. {ZIP_TOGETHER}"
        raise InputError(f"{source}: {route}")
    return model


def _members(
    file: Path | io.BytesIO, source: str, unpacked: list[int], depth: int = 0
) -> Iterator[tuple[str, bytes]]:
    """The XML files of an archive and of those inside it. `unpacked` keeps the running size."""
    with zipfile.ZipFile(file) as archive:
        members = [
            member
            for member in archive.infolist()
            if member.filename.lower().endswith((".xml", ".rdf", ".zip"))
            and not Path(member.filename).name.startswith("._")
        ]
        unpacked[0] += sum(member.file_size for member in members)
        check_unpacked_size(source, unpacked[0])
        for member in sorted(members, key=lambda member: member.filename):
            with archive.open(member) as stream:
                data = stream.read(member.file_size)
            if not member.filename.lower().endswith(".zip"):
                yield member.filename, data
            elif depth < _MAX_NESTING:
                yield from _members(io.BytesIO(data), source, unpacked, depth + 1)
            else:
                raise InputError(f"{source}: its archives nest too deeply. Zip the XML files.")


def _identity(reference: str) -> str:
    """The spellings `#_id` and `urn:uuid:id` both point at `_id`."""
    return reference.strip().rpartition("#")[2].replace("urn:uuid:", "_")


def _same(first: str, second: str) -> bool:
    try:
        return first == second or float(first) == float(second)
    except ValueError:
        return False


class _Parser:
    def __init__(self, model: Model) -> None:
        self._model, self._item = model, Item(model, "")
        self._depth, self._boundary, self._name = 0, False, ""
        self._text: list[str] = []
        self._mentioned: dict[Item, str] = {}
        """Objects that a file describes without declaring them, and the class it gives them."""

    def read(self, name: str, data: bytes) -> None:
        self._name, self._boundary = name, False
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        try:
            parser.Parse(data, True)
        except expat.ExpatError as error:
            raise self._refuse(f"is not valid XML ({error}). Export it again.") from None

    def finish(self) -> Model:
        for item, kind in self._mentioned.items():
            if not item.kind:
                self._model.declare(item, kind)
        return self._model

    def _refuse(self, reason: str) -> InputError:
        return InputError(f"{self._model.source}: {self._name} {reason}")

    def _refuse_doctype(self, *_: object) -> None:
        raise self._refuse("has a DOCTYPE, which can name other files. Remove it.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self._text.clear()
        given = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        if self._depth == _OBJECT:
            self._start_object(tag.rpartition(":")[2], given)
        elif "resource" in given:
            self._text.append(_identity(given["resource"]))

    def _start_object(self, kind: str, given: dict[str, str]) -> None:
        if kind == "DifferenceModel":
            raise self._refuse("holds changes to another model. Export the full model.")
        identity = _identity(given.get("ID") or given.get("about", ""))
        # A header may share its identity with an object, and is none itself.
        items = {} if kind == "FullModel" or not identity else self._model.items
        item = self._item = items.get(identity) or Item(self._model, identity)
        items[identity] = item
        item.boundary |= self._boundary
        if "ID" in given and not item.kind:
            self._model.declare(item, kind)
        elif self._mentioned.get(item, "Equipment") == "Equipment" and not item.kind:
            self._mentioned[item] = kind

    def _end(self, tag: str) -> None:
        if self._depth == _ATTRIBUTE and (value := "".join(self._text).strip()):
            item, attribute = self._item, tag.rpartition(":")[2].rpartition(".")[2]
            if attribute == "profile":
                self._boundary |= "Boundary" in value
            known = item.values.setdefault(attribute, value)
            if attribute not in item.contradicted and not _same(known, value):
                item.contradicted += (attribute,)
        self._depth -= 1
