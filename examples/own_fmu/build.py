"""Makes cascade.fmu for this machine, with `cc` or the C compiler that CC names."""

import os
import shlex
import subprocess
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import fmpy

here = Path(__file__).parent
headers = Path(fmpy.__file__).parent / "c-code"
with TemporaryDirectory() as scratch:
    binary = Path(scratch, f"cascade{fmpy.sharedLibraryExtension}")
    compiler = shlex.split(os.environ.get("CC", "cc"))
    options = ["-O2", "-shared", "-fPIC", f"-I{headers}", "-o", binary]
    subprocess.run([*compiler, *options, here / "cascade.c", "-lm"], check=True)
    with zipfile.ZipFile(here / "cascade.fmu", "w") as fmu:
        fmu.write(here / "modelDescription.xml", "modelDescription.xml")
        fmu.write(binary, f"binaries/{fmpy.platform}/{binary.name}")
