"""Every public grid with no options: an inverter at each load, 1 s on the switched plant.

python -m benchmarks.feeders [FAMILY]...     SimBench too, if it is installed
"""

import sys
import time
from itertools import groupby

import tubegrid
from benchmarks.import_scaling import public_grids


def _span(values: list[float], style: str) -> str:
    low, high = format(min(values), style), format(max(values), style)
    return low if low == high else f"{low} to {high}"


def main(families: list[str]) -> int:
    """Returns 1 if any grid leaves its limits."""
    print("| Family | Grids | Inverters | Held | Worst use of a tube, % | CPU s, with sizing |")
    print("|---|---|---|---|---|---|")
    status = 0
    for family, members in groupby(public_grids(), key=lambda member: member[0]):
        if families and family not in families:
            continue
        results, seconds = [], []
        for _, net in members:
            start = time.process_time()
            results.append(tubegrid.run(net))
            seconds.append(time.process_time() - start)
        held = sum(result.held for result in results)
        used = [100 * r.worst_node.peak_error_v / r.worst_node.tube_radius_v for r in results]
        sizes = _span([len(result.nodes) for result in results], ",d")
        cells = family, len(results), sizes, held, _span(used, ".0f"), _span(seconds, ".1f")
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
        status |= held < len(results)
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
