"""A sweep of `paper8` on one worker and on two. This alone is wall time, so it needs idle cores."""

import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.markdown import print_table, target


def _sweep(cases: int, workers: int) -> tuple[float, float, float]:
    """Seconds in all, and per case once each worker has finished one; and the cores used."""
    from cosim.sweep import Plan, sweep

    plan, ends = Plan({"simulation.seed": list(range(cases))}), []
    with TemporaryDirectory() as out:
        start_s, cpu_s = time.perf_counter(), sum(os.times()[:4])
        result = sweep(
            "paper8",
            plan,
            out=Path(out),
            workers=workers,
            progress=lambda *_: ends.append(time.perf_counter()),
        )
        whole_s, cpu_s = time.perf_counter() - start_s, sum(os.times()[:4]) - cpu_s
    if not all(row.outcome.ran for row in result.rows):
        raise RuntimeError(result.headline)
    return whole_s, (ends[-1] - ends[workers - 1]) / (cases - workers), cpu_s / whole_s


def speed_up(cases: int, repeats: int) -> list[tuple]:
    """The pair of sweeps with the median speed-up. Returns the row of its target."""
    # Or else the first sweep alone would pay for it.
    import pandapower  # noqa: F401

    pairs = [(_sweep(cases, 1), _sweep(cases, 2)) for _ in range(repeats)]
    one, two = sorted(pairs, key=lambda pair: pair[0][0] / pair[1][0])[repeats // 2]
    ratios = [a / b for a, b in zip(one[:2], two[:2], strict=True)]
    header = "Workers", "Wall time with their start, s", "Per case after the start, s", "Cores used"
    rows = (1, *one), (2, *two), ("Speed-up", *ratios, "")
    print_table(f"A sweep of `paper8` over {cases} seeds", header, rows)
    row = target("Sweep: two workers over one, with their start", ratios[0], 1.7)
    return [row if one[2] > 0.9 else (*row[:3], "not valid: the machine was busy")]
