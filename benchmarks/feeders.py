"""Every public grid with no options: an inverter at each load, 1 s on the switched plant.

python -m benchmarks.feeders [FAMILY]...     SimBench too, if it is installed
"""

import sys
import time
from collections import Counter
from itertools import groupby

from benchmarks.import_scaling import public_grids
from cosim.case import read_case
from cosim.run.simulation import simulate
from cosim.study import prepare

COLUMNS = (
    *("Family", "Grids", "Inverters", "Classes", "Highest bridge, V", "Held"),
    *("Tube, %", "Peak error, %", "Peak current, %", "THD, %", "CPU s"),
)


def _span(values: list[float], style: str) -> str:
    low, high = format(min(values), style), format(max(values), style)
    return low if low == high else f"{low} to {high}"


def _figures(result) -> list[float]:
    """Of the worst node, in percent."""
    nodes = result.nodes
    return [
        100 * max(x.tube_radius_v / x.rated_v for x in nodes),
        100 * max(x.peak_error_v / x.rated_v for x in nodes),
        100 * max(x.peak_current_pu for x in nodes),
        100 * max(x.thd_pu or 0 for x in result.loads),
    ]


def main(families: list[str]) -> int:
    """Returns 1 if any grid leaves its limits, or is unstable."""
    print("| " + " | ".join(COLUMNS) + " |\n|" + "---|" * len(COLUMNS))
    failures = []
    for family, members in groupby(public_grids(), key=lambda member: member[0]):
        if families and family not in families:
            continue
        results, seconds, classes, bridge_v, held = [], [], Counter(), 0.0, 0
        for number, (_, net) in enumerate(members, 1):
            start = time.process_time()
            study = prepare(read_case(net))
            results.append(result := simulate(study))
            seconds.append(time.process_time() - start)
            classes.update(node.given.inverter.hardware for node in study.nodes)
            bridge_v = max(bridge_v, *(x.data_sheet["bridge_voltage_v"] for x in study.nodes))
            unstable = [x for x in study.design_warnings if "unstable" in x]
            held += result.held and not unstable
            if unstable or not result.held:
                failures.append(f"{family} {number}: {' '.join([*unstable, result.headline])}")
                print(failures[-1], file=sys.stderr)
        sizes = _span([len(result.nodes) for result in results], ",d")
        spans = [_span(x, ".1f") for x in (*zip(*map(_figures, results), strict=True), seconds)]
        cells = family, len(results), sizes, ", ".join(sorted(classes, reverse=True))
        print("| " + " | ".join(map(str, (*cells, f"{bridge_v:.0f}", held, *spans))) + " |")
    print("".join(f"\n{text}" for text in failures))
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
