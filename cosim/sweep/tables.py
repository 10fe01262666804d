"""Writes a sweep's result files."""

import csv
import json
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Any

from cosim.support.publishing import publishing
from cosim.sweep.report import sweep_report
from cosim.sweep.results import Row, SweepResult
from fmu_kit.errors import InputError
from plant_models.network.names import printable

FORMAT_VERSION = 1


def check_free(folder: Path, overwrite: bool) -> None:
    """Refuses before the work what `write_tables` would refuse after it."""
    if (folder / "summary.json").exists() and not overwrite:
        raise InputError(f"{folder} holds a run, with its own report.html. Choose another --out.")
    with publishing(folder, ["sweep.csv", "sweep.json", "report.html"], overwrite=overwrite):
        pass


def write_tables(result: SweepResult, folder: Path, overwrite: bool) -> None:
    records = [_record(row, bool(result.plan.draws)) for row in result.rows]
    # Cases may differ in what they judge, and an earlier release may have made some.
    widest = max(records, key=len)
    header = list(dict.fromkeys(chain(widest, *records)))
    content = {"format_version": FORMAT_VERSION, "counts": result.counts, **asdict(result)}
    del content["folder"]
    with publishing(folder, group="sweep", overwrite=overwrite) as draft:
        text = json.dumps(content, indent=1, allow_nan=False)
        (draft / "sweep.json").write_text(text + "\n", "utf-8")
        (draft / "report.html").write_text(sweep_report(result), "utf-8")
        with (draft / "sweep.csv").open("w", encoding="utf-8", newline="") as table:
            writer = csv.writer(table, lineterminator="\n")
            writer.writerow(map(_cell, header))
            writer.writerows([_cell(record.get(name)) for name in header] for record in records)


def _record(row: Row, sampled: bool) -> dict[str, Any]:
    """Without the CPU time, so that equal sweeps give equal files."""
    outcome = row.outcome
    return {
        "point": row.point,
        **({"sample": row.sample} if sampled else {}),
        **row.values,
        "verdict": outcome.verdict,
        "tube_used": outcome.tube_used,
        "first_violation_s": outcome.first_violation_s,
        "simulated_s": outcome.simulated_s,
        **{f"worst_{name}": x for name, x in outcome.worst.items()},
        "message": outcome.message,
        "warnings": " ".join(outcome.warnings),
        "failed": outcome.failed,
        **{f"margin_{name}": x for name, x in outcome.margins.items()},
    }


def _cell(x: Any) -> str:
    if not isinstance(x, str):
        return "" if x is None else json.dumps(x)
    # A spreadsheet would take these for formulas.
    return "'" * x.lstrip().startswith(("=", "+", "-", "@")) + printable(x)
