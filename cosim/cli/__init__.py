"""The `tubegrid` command."""

import argparse
import atexit
import gc
import importlib
import os
import pkgutil
import sys
from collections.abc import Sequence

from cosim.cli import commands
from cosim.support.fast_start import fast_start
from fmu_kit.errors import InputError, TubegridError

REFUSED, FAULT, INTERRUPTED = 2, 3, 130


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"tubegrid {version('tubegrid')}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tubegrid",
        description="Tube voltage controllers as FMUs, co-simulated with a switched microgrid.",
        epilog="Exit status: 0 the limits held, 1 they were violated or the run diverged, "
        "2 the input was refused, 3 a fault of the program or its environment.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    choices = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in pkgutil.iter_modules(commands.__path__, f"{commands.__name__}."):
        importlib.import_module(module.name).register(choices)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status."""
    arguments = _parser().parse_args(argv)
    # Collecting pandapower's objects at the exit would delay it, also after Ctrl-C.
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        # A Greek letter must not end a run on a terminal that lacks it.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        with fast_start():
            return int(arguments.execute(arguments))
    except KeyboardInterrupt:
        return _stop("interrupted.", INTERRUPTED)
    except TubegridError as error:
        return _stop(str(error), REFUSED if isinstance(error, InputError) else FAULT)
    except Exception as error:
        if os.environ.get("TUBEGRID_TRACEBACK"):
            raise
        hint = "Set TUBEGRID_TRACEBACK=1 to see where."
        return _stop(f"unexpected {type(error).__name__}: {error}. {hint}", FAULT)


def _stop(message: str, status: int) -> int:
    from plant_models.network.names import printable

    print("tubegrid: " + "\n".join(map(printable, message.splitlines())), file=sys.stderr)
    return status
