"""Writes files so that a reader sees the old one or the new one, never a part."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TextIO

from cosim.support import manifest
from fmu_kit.errors import InputError, ToolError

_DRAFT, _READY, _BUSY = ".tubegrid-draft-", ".tubegrid-ready", ".busy"


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        problem = "this is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: {problem}. Choose another output folder.") from None


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """A text file that takes the place of `path` if the block ends well."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise ToolError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def publishing(
    folder: Path, names: Iterable[str] = (), *, group: str = "", overwrite: bool = False
) -> Iterator[Path]:
    """An empty folder to write in. If the block ends well, all its files move into `folder`.

    A file there is replaced only if tubegrid wrote it and nobody has changed it, or with
    `overwrite`. Giving `names` has them checked before the work as well as after it. What an
    earlier call of the same `group` wrote, and this one does not, is removed.
    """
    make_folder(folder)
    with ExitStack() as stack:
        try:
            with _locked(folder):
                _move_in(folder)
                _remove_abandoned(folder)
                if problem := _obstacle(folder, names, overwrite):
                    raise InputError(problem)
                draft = Path(tempfile.mkdtemp(prefix=_DRAFT, dir=folder))
                stack.callback(shutil.rmtree, draft, ignore_errors=True)
                busy = stack.enter_context((draft / _BUSY).open("w"))
                _lock(busy.fileno())
            (files := draft / "files").mkdir()
            yield files
            _publish(files, folder, group, overwrite)
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno else error
            raise ToolError(f"Cannot write in {folder}: {reason}.") from None


def recover(folder: Path) -> None:
    """Finishes the move of complete files, if a killed process left it half done."""
    if (folder / _READY).is_dir():
        try:
            with _locked(folder):
                _move_in(folder)
        except OSError as error:
            raise ToolError(f"Cannot write in {folder}: {error.strerror}.") from None


def _names(folder: Path) -> list[str]:
    return sorted(x.relative_to(folder).as_posix() for x in folder.rglob("*") if x.is_file())


def _obstacle(folder: Path, names: Iterable[str], overwrite: bool) -> str | None:
    known = manifest.read(folder)
    for name in names:
        path = folder / name
        if path.is_dir() and not path.is_symlink():
            return f"{path}: a folder is in the way. Move it, or choose another output folder."
        if os.path.lexists(path) and not (overwrite or manifest.matches(path, known.get(name))):
            return (
                f"{path}: tubegrid did not write this file, or it has been changed since. "
                "Move it, choose another output folder, or give --overwrite."
            )
    return None


def _publish(files: Path, folder: Path, group: str, overwrite: bool) -> None:
    names = _names(files)
    for name in names:
        with (files / name).open("rb+") as file:
            os.fsync(file.fileno())
    written = {name: manifest.entry(files / name, group) for name in names}
    with _locked(folder):
        _move_in(folder)
        if problem := _obstacle(folder, names, overwrite):
            kept = files.rename(folder / files.parent.name.replace(_DRAFT, "unplaced-"))
            raise InputError(f"{problem} The new files are in {kept}.")
        earlier = manifest.read(folder).items()
        # A file that is written again on its own stays in its group.
        for name, x in earlier:
            if name in written and not group:
                written[name]["group"] = x.get("group", "")
        others = {name: x for name, x in earlier if not group or x.get("group") != group}
        manifest.write(files, others | written)
        # From here on nothing needs space, and whoever comes next can finish the job.
        files.rename(folder / _READY)
        _move_in(folder)


def _move_in(folder: Path) -> None:
    ready = folder / _READY
    if not ready.is_dir():
        return
    if (ready / manifest.NAME).exists():
        before, after = manifest.read(folder), manifest.read(ready)
        for name in _names(ready):
            if name != manifest.NAME:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (ready / name).replace(folder / name)
        for name in before.keys() - after.keys():
            if manifest.matches(folder / name, before[name]):
                (folder / name).unlink()
        (ready / manifest.NAME).replace(folder / manifest.NAME)
    shutil.rmtree(ready)


def _remove_abandoned(folder: Path) -> None:
    """The drafts of killed processes."""
    for draft in folder.glob(_DRAFT + "*"):
        with suppress(OSError):
            with (draft / _BUSY).open() as busy:
                if not _lock(busy.fileno(), wait=False):
                    continue
            (draft / _BUSY).unlink()  # Windows refuses this while the writer lives.
            shutil.rmtree(draft)


def _lock(descriptor: int, wait: bool = True) -> bool:
    """False if it is held, or if the file system has no locks."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except OSError:
            return False
    return True


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Keeps two processes from mixing their files."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            _lock(descriptor)
        yield
