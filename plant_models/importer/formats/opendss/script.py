"""Reads a .dss script with the files that it names, and keeps what describes a circuit.

Whatever is not listed here is refused, so no command that shows, saves or runs can get through.
"""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from fmu_kit.errors import InputError
from plant_models.importer.limits import check_file_size
from plant_models.importer.summary import Summary
from plant_models.network.names import printable

Setting = tuple[str, str]
"""A name, which is empty for a value that is given by its place, and a value with its quotes."""


class Command(NamedTuple):
    where: str
    verb: str
    kind: str
    """The class of its element, if it has one."""
    name: str
    settings: list[Setting]


_ON_ELEMENTS = (
    "new",
    "edit",
    "more",
    "m",
    "~",
    "select",
    "enable",
    "disable",
    "open",
    "close",
    "batchedit",
)
_ON_THE_CIRCUIT = (
    "set",
    "solve",
    "clear",
    "clearall",
    "calcvoltagebases",
    "setkvbase",
    "makebuslist",
)
_OUTPUTS = """
    save show plot export dump help ? panel sample about get fileedit formedit voltages currents
    powers seqvoltages seqcurrents seqpowers losses phaselosses cktlosses totals summary
    visualize closedi buscoords latlongcoords setbusxy interpolate addbusmarker clearbusmarkers
    giscoords uuids relcalc reset buildy init
"""
_VERBS = (*_ON_ELEMENTS, *_ON_THE_CIRCUIT, "redirect", "compile", "var", "quit", *_OUTPUTS.split())

_KINDS = """
    circuit vsource line linecode linegeometry linespacing wiredata cndata tsdata transformer
    xfmrcode autotrans regcontrol capacitor capcontrol reactor load generator pvsystem storage
    xycurve swtcontrol fault invcontrol expcontrol relay fuse recloser tcc_curve
"""
_IDLE_KINDS = """
    loadshape tshape priceshape growthshape spectrum monitor energymeter sensor dynamicexp
    storagecontroller gendispatcher
"""
_OPTIONS = """
    defaultbasefrequency basefrequency voltagebases loadmult genmult earthmodel controlmode
    maxcontroliter maxiterations algorithm allocationfactors cfactors longlinecorrection
"""

_CLOSERS = {'"': '"', "'": "'", "(": ")", "[": "]", "{": "}"}
_QUOTED = "|".join(f"{re.escape(a)}[^{re.escape(b)}]*{re.escape(b)}?" for a, b in _CLOSERS.items())
_TOKEN = re.compile(rf"{_QUOTED}|(?:!|//).*|=|(?:(?!//)[^ ,=!])+")
_MOST_FILES, _MOST_LINES = 5_000, 2_000_000


def read_script(path: Path, source: str) -> tuple[list[Command], list[str]]:
    """With notes on what it left out."""
    script = _Script(path, source)
    commands = list(script.commands(path.resolve(), ()))
    if not any(x.kind == "circuit" for x in commands):
        raise InputError(f"{source}: this script has no New Circuit. Give the model's master file.")
    return commands, script.summary.sentences()


def _settings(line: str) -> list[Setting]:
    found: list[Setting] = []
    name = ""
    for token in _TOKEN.findall(line):
        if token.startswith(("!", "//")):
            break
        if token == "=":
            name = _bare(found.pop()[1]).lower() if found else ""
            continue
        closer = _CLOSERS.get(token[0], "")
        found.append((name, token if len(token) > 1 and token.endswith(closer) else token + closer))
        name = ""
    return found


def _bare(value: str) -> str:
    return value[1:-1] if value[0] in _CLOSERS else value


def _meant(word: str, names: Iterable[str]) -> str | None:
    """OpenDSS takes the start of a name for the whole."""
    fitting = [x for x in names if word and x.startswith(word)]
    return word if word in fitting else next(iter(fitting), None)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    commented = False
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        commented |= line.lstrip().startswith("/*")
        if not commented:
            yield number, re.sub(r"^~", "~ ", re.sub(r"[\x00-\x20\x7f]", " ", line).strip())
        commented &= "*/" not in line


class _Script:
    def __init__(self, master: Path, source: str) -> None:
        self._source, self._folder, self.summary = source, master.resolve().parent, Summary()
        # Feeders often share their line codes, in the folder above their own.
        self._root = self._folder.parent if self._folder.parent.name else self._folder
        self._files = self._bytes = self._lines = 0
        self._variables: dict[str, str] = {}
        self._active = "", ""

    def _refuse(self, where: str, reason: str) -> InputError:
        return InputError(printable(f"{self._source}: {where}: {reason}"))

    def commands(self, file: Path, callers: tuple[Path, ...]) -> Iterator[Command]:
        self._files, self._bytes = self._files + 1, self._bytes + file.stat().st_size
        check_file_size(self._source, self._bytes)
        content = file.read_bytes()
        wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
        for number, line in _lines(content.decode("utf-16" if wide else "utf-8-sig", "replace")):
            where, settings = f"{file.name}, " * bool(callers) + f"line {number}", _settings(line)
            self._lines += 1
            if self._files > _MOST_FILES or self._lines > _MOST_LINES:
                raise self._refuse(where, "the script is too long. Check its Redirect commands.")
            if not settings:
                continue
            verb, settings = self._verb(where, settings)
            if verb == "quit":
                return
            if verb in ("redirect", "compile"):
                named = self._file(where, file.parent, settings, (*callers, file))
                yield from self.commands(named, (*callers, file))
            else:
                yield from self._command(where, verb, settings)

    def _verb(self, where: str, settings: list[Setting]) -> tuple[str, list[Setting]]:
        (name, word), *rest = [(x, self._value(where, y)) for x, y in settings]
        if name:  # As in `Load.a.kW = 1`.
            element, _, key = name.rpartition(".")
            return (
                ("edit", [("", element), (key, word), *rest])
                if element
                else ("more", [(key, word), *rest])
            )
        if (verb := _meant(word.lower(), _VERBS)) is None:
            raise self._refuse(
                where,
                f"{word:.30} is not run, as only commands that describe a circuit are. Remove it, "
                "or run the script in OpenDSS and give what Save Circuit writes.",
            )
        return verb, rest

    def _value(self, where: str, value: str) -> str:
        if not (bare := _bare(value)).startswith("@"):
            return value
        name, dot, rest = bare.partition(".")
        if name.lower() not in self._variables:
            raise self._refuse(
                where, f"the variable {name:.30} has no value. Give it one with var."
            )
        known = self._variables[name.lower()]
        return f'"{_bare(known)}.{rest}"' if dot else known

    def _file(
        self, where: str, folder: Path, settings: list[Setting], open_: tuple[Path, ...]
    ) -> Path:
        name = _bare(settings[0][1]) if settings else ""
        given = PureWindowsPath(name)
        outside = self._refuse(
            where,
            f"{name:.80} lies outside the model. Put it in {self._root}, and give a relative path.",
        )
        if given.anchor:
            raise outside
        file = folder
        for rank, part in enumerate(given.parts, 1):
            # Scripts from Windows do not mind letter case.
            wanted = [part.lower(), *[f"{part.lower()}.dss"] * (rank == len(given.parts))]
            others = file.iterdir() if file.is_dir() and not (file / part).exists() else ()
            file = next((x for x in others if x.name.lower() in wanted), file / part).resolve()
            if not file.is_relative_to(self._root) or (part != ".." and part.startswith(".")):
                raise outside
        if not file.is_file():
            raise self._refuse(where, f"there is no file {name:.80}. Check the path.")
        if file in open_:
            raise self._refuse(where, f"{file.name} redirects to itself. Remove that line.")
        return file

    def _command(self, where: str, verb: str, settings: list[Setting]) -> Iterator[Command]:
        if verb == "var":
            self._variables |= dict(settings)
        elif verb in _ON_ELEMENTS:
            yield from self._on_element(where, verb, settings)
        elif verb in ("set", "solve"):
            options = [(_meant(name, _OPTIONS.split()), name, value) for name, value in settings]
            for name in (name for known, name, _ in options if not known):
                self.summary.add(
                    "Ignored these options, as one snapshot is solved", printable(name)
                )
            if kept := [(known, value) for known, _, value in options if known]:
                yield Command(where, "set", "", "", kept)
            yield from [Command(where, verb, "", "", [])] * (verb == "solve")
        elif verb in _ON_THE_CIRCUIT:
            yield Command(where, verb.removesuffix("all"), "", "", settings)
        else:
            self.summary.add("Skipped these commands, which do not change the circuit", verb)

    def _on_element(self, where: str, verb: str, settings: list[Setting]) -> Iterator[Command]:
        if verb in ("more", "m", "~"):
            verb = "edit"
        else:
            kind, dot, name = (_bare(settings[0][1]) if settings else "").partition(".")
            self._active = (kind.lower(), name) if dot else (self._active[0], kind)
            settings = settings[1:]
        kind, name = self._active
        if not re.fullmatch(r'[^"@=]+', name):
            raise self._refuse(where, "it names no element. Give one as Class.Name.")
        if kind in _IDLE_KINDS.split():
            self.summary.add("Ignored, as no part of the circuit", printable(f"{kind} {name}"))
        elif kind not in _KINDS.split():
            raise self._refuse(
                where,
                f"{kind:.30} {name:.30}: this kind of element has no model here. Remove it, or "
                "replace it by loads, generators and capacitors.",
            )
        elif verb != "select":
            yield Command(where, verb, kind, name, settings)
        if kind == "circuit":
            self._active = "vsource", "source"
