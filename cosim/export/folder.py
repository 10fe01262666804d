"""Puts a set of files into a folder: all of them or none, and never over a file of the user's."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from cosim.files import make_folder
from fmu_kit.errors import InputError, ToolError

MANIFEST = "export.json"
"""Each file's SHA-256, by which the next export knows what it may replace."""
_FORMAT = {"written_by": "tubegrid export", "format_version": 1}


@contextmanager
def publishing(out: Path) -> Iterator[Path]:
    """An empty folder, whose files take the place of an earlier export if the block ends well."""
    try:
        with ExitStack() as undo:
            _make_folders(out, undo)
            with TemporaryDirectory(prefix=".export-", dir=out) as scratch:
                draft = Path(scratch, "new")
                draft.mkdir()
                yield draft
                _publish(draft, out, Path(scratch))
            undo.pop_all()
    except OSError as error:
        raise ToolError(f"Cannot write the export to {out}: {error.strerror}.") from None


def _make_folders(folder: Path, undo: ExitStack) -> None:
    for missing in reversed([x for x in (folder, *folder.parents) if not x.exists()]):
        undo.callback(_remove_if_empty, missing)
    make_folder(folder)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _digest(path: Path) -> str | None:
    plain = path.is_file() and not path.is_symlink()
    return hashlib.sha256(path.read_bytes()).hexdigest() if plain else None


def _publish(draft: Path, out: Path, attic: Path) -> None:
    files = (path for path in draft.rglob("*") if path.is_file())
    digests = dict(sorted((x.relative_to(draft).as_posix(), _digest(x)) for x in files))
    manifest = json.dumps(_FORMAT | {"sha256": digests}, indent=1) + "\n"
    (draft / MANIFEST).write_bytes(manifest.encode())
    earlier = _untouched(out)
    # The manifest goes last, so that the old one still holds if the process is killed.
    names = [*digests, MANIFEST]
    for name in names:
        path = out / name
        taken = path.exists() or path.is_symlink()
        if taken and name not in earlier and _digest(path) != _digest(draft / name):
            raise InputError(
                f"{path} is not from an export, or has been changed since. Nothing was written. "
                "Move it away, or choose another folder with --out."
            )
    stale = sorted(earlier - set(names))
    with ExitStack() as undo:
        for k, name in enumerate([*stale, *names]):
            path = out / name
            if path.exists():
                undo.callback(path.replace(attic / str(k)).replace, path)
            if k >= len(stale):
                _make_folders(path.parent, undo)
                undo.callback((draft / name).replace(path).unlink)
        undo.pop_all()
    for folder in sorted({x for name in stale for x in Path(name).parents[:-1]}, reverse=True):
        _remove_if_empty(out / folder)


def _untouched(out: Path) -> set[str]:
    """The files of an earlier export that are as it left them."""
    try:
        manifest = json.loads((out / MANIFEST).read_bytes())
        if not _FORMAT.items() <= manifest.items():
            return set()
        root = out.resolve()
        return {MANIFEST} | {
            name
            for name, digest in manifest["sha256"].items()
            if (root / name).resolve().is_relative_to(root) and digest
            if _digest(root / name) == digest
        }
    except (OSError, ValueError, KeyError, AttributeError):
        return set()
