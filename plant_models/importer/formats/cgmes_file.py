"""Zipped CGMES 2.4.15 and 3.0 models, through pandapower's converter."""

import io
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.parsers import expat

from fmu_kit.errors import InputError
from plant_models.importer.frequency import checked_frequency, mark_susceptances, set_frequency
from plant_models.importer.limits import check_rows, check_unpacked_size
from plant_models.importer.rows import Net
from plant_models.importer.tables import ASSUMED_FREQUENCY, NOTES_KEY

_MAX_NESTING = 2
_NEEDED = {"EQ": ("EquipmentCore", "CoreEquipment"), "SSH": ("SteadyStateHypothesis",)}
_WITHOUT_CURRENT = {
    "BusbarSection",
    "Junction",
    "Ground",
    "GroundDisconnector",
    "SurgeArrester",
    "PetersenCoil",
    "GroundingImpedance",
}
"""Equipment that carries no current of its own in a three-wire network."""
_RDF_IDS = ("rdf:ID", "rdf:about", "rdf:resource")


def read_cgmes(path: Path, source: str) -> Net:
    survey = _Survey(source)
    with tempfile.TemporaryDirectory() as folder:
        # Names of our own, so that the archive cannot choose where a file goes.
        files = []
        for number, (name, data) in enumerate(_members(path, source, [0])):
            survey.read(name, data)
            files.append(Path(folder, f"{number}.xml"))
            files[-1].write_bytes(data)
        survey.check_complete()

        from pandapower.converter.cim.cim2pp.from_cim import from_cim_dict
        from pandapower.converter.cim.cim_classes import CimParser

        version = "3.0" if any("/TC57/ns/CIM" in stated for stated in survey.profiles) else "2.4.15"
        parser = CimParser(cgmes_version=version)
        parser.parse_files(list(map(str, files)), prepare_cim_net=True, set_data_types=True)
    if version == "3.0":
        # The converter looks for this column, and never fills it. The true states follow below.
        for kind in ("ACLineSegment", "DCLineSegment", "EquivalentBranch", "SeriesCompensator"):
            parser.cim["eq"][kind] = parser.cim["eq"][kind].assign(inService=True)
    net = from_cim_dict(parser, cim_version=version, ignore_errors=False)
    survey.apply_service_states(net)
    survey.check_converted(net)
    net[NOTES_KEY] = [ASSUMED_FREQUENCY, "Labels are the indices of pandapower's CGMES converter."]
    mark_susceptances(net)
    if survey.frequency is not None:
        set_frequency(net, checked_frequency(survey.frequency, source))
    return net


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


class _Survey:
    """A pass over the XML for what the converter does not check or report."""

    def __init__(self, source: str) -> None:
        self._source = source
        self.profiles: set[str] = set()
        self.frequency: str | None = None
        self._classes: dict[str, str] = {}
        self._wanted: dict[str, str] = {}
        self._connected: dict[str, None] = {}
        self._nodes: dict[str, set[str]] = {"ConnectivityNode": set(), "TopologicalNode": set()}
        self._out_of_service: set[str] = set()
        self._tag = self._object = ""

    def read(self, name: str, data: bytes) -> None:
        def refuse_doctype(*_: object) -> None:
            raise InputError(
                f"{self._source}: {name} has a DOCTYPE, which can name other files. Remove it."
            )

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = refuse_doctype
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self._text
        try:
            parser.Parse(data, True)
        except expat.ExpatError as error:
            raise InputError(
                f"{self._source}: {name} is not valid XML ({error}). Export it again."
            ) from None

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._tag = tag = tag.rpartition(":")[2]
        identity = next((attributes[key] for key in _RDF_IDS if key in attributes), "").lstrip("#")
        if tag == "Terminal.ConductingEquipment":
            self._connected[identity] = None
        elif tag.endswith((".BaseVoltage", ".ConnectivityNode", ".TopologicalNode")):
            self._wanted[identity] = tag.rpartition(".")[2]
        elif "." not in tag:
            self._object = identity
            if tag != "Equipment":
                self._classes.setdefault(identity, tag)
        if tag in self._nodes:
            self._nodes[tag].add(identity)
            check_rows(self._source, "bus", len(self._nodes[tag]))

    def _text(self, text: str) -> None:
        if self._tag == "Model.profile":
            self.profiles.add(text.strip())
        elif self._tag == "Equipment.inService" and text.strip().lower() == "false":
            self._out_of_service.add(self._object)
        elif self._tag == "BaseFrequency.frequency" and text.strip():
            self.frequency = text.strip()

    def check_complete(self) -> None:
        cure = "Zip the EQ, SSH, TP and boundary files together."
        for profile, marks in _NEEDED.items():
            if not any(mark in stated for mark in marks for stated in self.profiles):
                raise InputError(f"{self._source}: it holds no CGMES {profile} profile. {cure}")
        for identity, kind in self._wanted.items():
            if identity not in self._classes:
                raise InputError(f"{self._source}: {kind} {identity} is used but not given. {cure}")

    def apply_service_states(self, net: Net) -> None:
        for name, table in net.items():
            state = "closed" if name == "switch" else "in_service"
            if {"origin_id", state} <= set(getattr(table, "columns", ())):
                table.loc[table["origin_id"].isin(self._out_of_service), state] = False

    def check_converted(self, net: Net) -> None:
        """The converter skips, without a word, the equipment that it does not know."""
        converted = self._out_of_service | {
            identity
            for table in net.values()
            if "origin_id" in getattr(table, "columns", ())
            for identity in table["origin_id"]
        }
        for identity in self._connected:
            kind = self._classes.get(identity, "equipment")
            if identity not in converted and kind not in _WITHOUT_CURRENT:
                raise InputError(
                    f"{self._source}: {kind} {identity}: pandapower's converter leaves it out. "
                    "Check its terminals, or replace it by a consumer or a source."
                )
