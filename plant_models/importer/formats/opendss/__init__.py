"""OpenDSS models. A .dss file is a script, so OpenDSS never sees it.

`script` reads the files and keeps the commands that describe a circuit. `engine` gives those to
OpenDSS in a process of its own. `network`, `branches` and `loads` convert what it solved.
"""

import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from fmu_kit.errors import InputError
from plant_models.importer import tables
from plant_models.importer.formats.extra import import_extra
from plant_models.importer.formats.opendss.script import read_script
from plant_models.importer.rows import Net

_LONGEST_S = 300


def read_opendss(path: Path, source: str) -> Net:
    """No pandapower net, but the solved model under `tables.OPENDSS_KEY`."""
    commands, notes = read_script(path, source)
    if find_spec("opendssdirect") is None:
        import_extra("opendssdirect", "OpenDSS", source)
    engine = [sys.executable, "-P", str(Path(__file__).with_name("engine.py").resolve())]
    with TemporaryDirectory(prefix="tubegrid-") as folder:
        answer = Path(folder, "solved.json")
        try:
            given = json.dumps(commands).encode()
            subprocess.run(
                [*engine, answer],
                input=given,
                cwd=folder,
                capture_output=True,
                timeout=_LONGEST_S,
                check=True,
            )
        except subprocess.SubprocessError as error:
            what = (
                "crashed" if isinstance(error, subprocess.CalledProcessError) else "did not finish"
            )
            raise InputError(
                f"{source}: OpenDSS {what} on it. Check that it solves there."
            ) from None
        solved = json.loads(answer.read_bytes())
    if "error" in solved:
        raise InputError(f"{source}: {solved['error']}")
    return {"f_hz": solved["frequency_hz"], tables.NOTES_KEY: notes, tables.OPENDSS_KEY: solved}
