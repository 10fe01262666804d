"""Compiles a plant with users' Modelica components, and keeps it for the next run."""

import hashlib
import os
import sys
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import plant_models
from fmu_kit.compiler import KIT, compile_library
from fmu_kit.errors import InputError, ToolError
from fmu_kit.sources import UNIT
from fmu_kit.targets import TARGETS, host
from plant_models.circuit.catalogue import BUILT, IDENTIFIER, LIBRARY, Catalogue, read_catalogue

_EXTRA = ("rumoca", "sympy", "ziglang")


def cache_folder() -> Path:
    if given := os.environ.get("TUBEGRID_CACHE"):
        return Path(given).absolute()
    usual = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(usual or Path.home() / ".cache", "tubegrid")


def compiled(own: Mapping[str, Path], library_models: set[str]) -> Catalogue:
    """A plant for this machine, of the user's classes and these of the library."""
    texts = {name: file.read_bytes() for name, file in sorted(own.items())}
    folder = cache_folder() / f"plant-{_fingerprint(texts, sorted(library_models))}"
    if not _is_whole(folder):
        try:
            folder.parent.mkdir(parents=True, exist_ok=True)
            with TemporaryDirectory(prefix=".draft-", dir=folder.parent) as scratch:
                draft = _build(own, texts, library_models, Path(scratch))
                _move_in(draft, folder)
        except OSError as error:
            raise ToolError(
                f"Cannot write the cache {folder.parent}: {error.strerror}. "
                "Name another folder in the environment variable TUBEGRID_CACHE."
            ) from None
    return read_catalogue(folder)


def _is_whole(folder: Path) -> bool:
    needed = folder / "catalogue.json", host().binary(folder, IDENTIFIER), _unit(folder)
    return all(path.is_file() for path in needed)


def _unit(folder: Path) -> Path:
    return folder / "sources" / IDENTIFIER / UNIT


def _move_in(draft: Path, folder: Path) -> None:
    try:
        if folder.exists() and not _is_whole(folder):
            folder.rename(draft.with_name("broken"))
        draft.rename(folder)
    except OSError:
        # Another process may have built the same plant meanwhile.
        if not _is_whole(folder):
            raise


def _fingerprint(texts: Mapping[str, bytes], library_models: list[str]) -> str:
    """Of all that the binary depends on."""
    package = Path(plant_models.__file__).parent
    files = [*LIBRARY.rglob("*.mo"), *package.glob("compiler/*.py"), *package.glob("c/*.[ch]")]
    files += [*KIT.rglob("*.[ch]"), KIT.parent / "compiler.py", BUILT / "catalogue.json"]
    digest = hashlib.sha256(repr((texts, library_models, host().name)).encode())
    for content in sorted(file.read_bytes() for file in files):
        digest.update(content)
    return digest.hexdigest()[:24]


def _need_extra() -> None:
    if missing := [name for name in _EXTRA if find_spec(name) is None]:
        raise ToolError(
            f"Compiling your own Modelica needs {missing[0]}. Run: pip install 'tubegrid[modelica]'"
        )


def _build(
    own: Mapping[str, Path], texts: Mapping[str, bytes], library_models: set[str], scratch: Path
) -> Path:
    _need_extra()
    from plant_models.compiler.build import compile_plant
    from plant_models.compiler.library import generate

    # Alone in a folder each, so that nothing but the fingerprinted text is read.
    copies = {name: scratch / str(k) / own[name].name for k, name in enumerate(texts)}
    for name, copy in copies.items():
        copy.parent.mkdir()
        copy.write_bytes(texts[name])
        _try_alone(name, copy, own[name])
    files = {x: LIBRARY.parent / f"{x.replace('.', '/')}.mo" for x in sorted(library_models)}
    folder = scratch / "built"
    generate(files | copies, [LIBRARY], folder)
    compile_plant(folder, [host()])
    return folder


def _try_alone(name: str, copy: Path, original: Path) -> None:
    """So that a refusal names the right file."""
    from plant_models.compiler.library import generate

    try:
        generate({name: copy}, [LIBRARY], copy.parent.with_suffix(".trial"))
    except InputError as error:
        raise InputError(str(error).replace(str(copy), str(original))) from None
    except OSError:
        raise
    except Exception as error:  # Neither rumoca's errors nor SymPy's have one base.
        reason = _reason(error, name, copy).replace(str(copy), str(original))
        raise InputError(f"{original}: cannot compile {name}: {reason}") from None


def _reason(error: Exception, name: str, file: Path) -> str:
    import rumoca

    first = str(error).strip().partition("\n")[0].removeprefix(f"{name} could not be compiled")
    if not isinstance(error, rumoca.RumocaError):
        return f"the back end failed ({first}). Is each start, min and max a plain number?"
    # Only these messages have the line.
    for finding in rumoca.validate(str(file)):
        if finding.rule == "syntax-error":
            return f"rumoca found a syntax error. Mend this line:\n{finding.message.strip()}"
    if "resolve/parse failed" in first:
        return f"rumoca finds no class {name} there. Give its full name in own_modelica.model."
    return f"rumoca says: {first.lstrip(': ')}. Mend the model."


def compile_for_export(folder: Path) -> None:
    """Adds the other platforms' binaries to a plant in the cache."""
    for target in TARGETS:
        if not (binary := target.binary(folder, IDENTIFIER)).is_file():
            _need_extra()
            compile_library([_unit(folder)], [], target, binary)
