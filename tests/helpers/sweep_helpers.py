"""What the sweep's tests share."""

import csv
import functools
from concurrent.futures import Future
from contextlib import contextmanager

import pandapower as pp

from cosim.case.builtin.networks import paper_net
from cosim.sweep import running
from cosim.sweep.worker import run_case

CASE = """format_version = 1
network.source = "grid.json"
profile.file = "loads.csv"
simulation.stop_s = 0.02
load.step_interval_s = 0.004
inverter.capacitance_f = 150e-6
"""


@functools.cache
def _network_text():
    return pp.to_json(paper_net("paper2"))


def write_case(parent):
    """A case that names a network file and a profile."""
    folder = parent / "users-disk"
    folder.mkdir()
    (folder / "grid.json").write_text(_network_text())
    (folder / "loads.csv").write_text("time_s,load_1_w\n0,600\n0.005,850\n")
    (folder / "case.toml").write_text(CASE)
    return folder / "case.toml"


def read_table(folder):
    with (folder / "sweep.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def run_in_process(monkeypatch, run=run_case):
    """Spares the start of worker processes. Gives the list of the cases that ran."""
    ran = []

    def submit(case, attachments):
        future = Future()
        future.set_result(run(case, attachments))
        ran.append(case)
        return future

    monkeypatch.setattr(running, "local_workers", contextmanager(lambda *_: (yield submit)))
    return ran
