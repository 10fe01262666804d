"""`tubegrid run` with a stopwatch: python -m benchmarks.timed_run OUT CASE [OPTION]...

It writes OUT/phases.json. Each run needs a new process, for its imports and its peak memory.
"""

import json
import re
import resource
import sys
from collections import defaultdict
from importlib import import_module
from pathlib import Path
from time import perf_counter, process_time

from cosim.support.fast_start import fast_start


def peak_mb() -> float:
    if sys.platform == "linux":
        # There, getrusage starts from the parent's peak.
        return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


@fast_start()  # The imports are to cost what they do in the command.
def main(out: str, *words: str) -> int:
    spent, ended, wall_s = defaultdict(float), {}, {}

    def watch(module: str, name: str) -> None:
        owner = import_module(module)
        function = getattr(owner, name)

        def timed(*arguments, **options):
            begun_s, start_s = perf_counter(), process_time()
            result = function(*arguments, **options)
            wall_s[name], ended[name] = perf_counter() - begun_s, process_time()
            spent[name] += ended[name] - start_s
            return result

        setattr(owner, name, timed)

    import_module("pandapower")
    watch("cosim.study.study", "load_network")
    watch("cosim.study", "prepare")
    watch("cosim.master.cosimulation", "wire")
    watch("cosim.master.instance", "write_resources")
    watch("cosim.run.simulation", "_result")
    imports_s = process_time()
    status = import_module("cosim.cli").main(["run", *words, "--out", out])
    if status > 1:
        return status
    whole_s, summary = process_time(), json.loads(Path(out, "summary.json").read_text("utf-8"))
    loop_s = summary["loop_cpu_s"]
    phases = {
        "Imports": imports_s,
        "Network": spent["load_network"],
        "Design": spent["prepare"] - spent["load_network"],
        "Describe": spent["wire"],
        "Pack": spent["write_resources"],
        "Load": ended["_result"] - spent["_result"] - ended["wire"] - spent["write_resources"],
        "Loop": loop_s,
    }
    phases["Rest"] = whole_s - sum(phases.values())
    found = {"phases": phases, "whole_s": whole_s, "peak_mb": peak_mb()}
    found["loop_wall_s"] = wall_s["_result"]
    Path(out, "phases.json").write_text(json.dumps(found))
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
