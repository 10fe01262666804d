"""Streams the chunks of a simulator into the files that `[record]` asks for."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from cosim.results.formats import WRITERS, Header, Writer
from cosim.results.result import Result
from cosim.results.simulator import Chunk, Columns, Simulator, packed
from cosim.study import Study
from cosim.system.returns import return_paths

_MOST_ZOOM_ROWS = 400_000


class Recording:
    """Checks the case's wishes before the run."""

    def __init__(self, study: Study) -> None:
        self._study, self._settings = study, study.case.record
        case, given = study.case, study.case.record.buses
        self._kinds = [WRITERS[name] for name in dict.fromkeys(self._settings.formats)]
        for kind in self._kinds:
            kind.check()
        self._buses = {*study.placement.inverters, *study.placement.demands}
        self._buses.update(x.grid.bus for x in study.infeeds)
        self._buses.update(x.bus for x in return_paths(study))
        for label in given or ():
            if study.placement.find(label, "record.buses") not in self._buses:
                raise case.refuse(f"record.buses: bus {label} has no inverter or load. Remove it.")
        if given:
            self._buses = {study.placement.find(label, "record.buses") for label in given}
        self._inverters = [bus for bus in study.placement.inverters if bus in self._buses]
        self._windows = {f"window_{k}": x for k, x in enumerate(self._settings.windows_s, 1)}
        for start_s, _ in self._windows.values():
            if start_s >= case.simulation.stop_s:
                raise case.refuse(
                    f"record.windows_s: a window starts at {start_s:g} s, and the run stops at "
                    f"{case.simulation.stop_s:g} s. Move the window, or simulate longer."
                )
            if not self._inverters:
                raise case.refuse("record.windows_s needs a bus with an inverter in record.buses.")
        self.tables: dict[str, list[str]] = {}
        """The files of each table that is complete."""

    @property
    def files(self) -> list[str]:
        """All that it may write."""
        stems = ["signals", *["zoom"] * bool(self._settings.zoom_cycles), *self._windows]
        return [name for stem in stems for name in self._files(stem)]

    def _files(self, stem: str) -> list[str]:
        return [stem + ending for kind in self._kinds for ending in kind.endings]

    def check(self, simulator: Simulator) -> None:
        if self._windows and simulator.waveform_step_s is None:
            raise self._study.case.refuse(
                "this plant has no waveforms. Remove record.windows_s, or choose another plant."
            )

    @contextmanager
    def signals(self, folder: Path) -> Iterator[Callable[[Chunk], None]]:
        with self._table(folder / "signals", self._study.step_s, self._chosen) as write:
            yield write

    def waveforms(self, folder: Path, simulator: Simulator, result: Result) -> None:
        """The zoom, and the windows as far as the run got."""
        if (tick_s := simulator.waveform_step_s) is None:
            return
        study, end_s, worst = self._study, result.simulated_s, result.worst_node
        wanted = {name: (sorted(self._buses), *span) for name, span in self._windows.items()}
        if cycles := self._settings.zoom_cycles:
            length_s = min(cycles / study.network.frequency_hz, _MOST_ZOOM_ROWS * tick_s)
            start_s = max(0, min(worst.peak_time_s - length_s / 2, end_s - length_s))
            start_s = round(start_s / study.step_s) * study.step_s
            bus = study.nodes[result.nodes.index(worst)].bus
            wanted["zoom"] = [bus], start_s, start_s + length_s
        for name, (buses, start_s, stop_s) in wanted.items():
            if start_s < end_s:
                with self._table(folder / name, tick_s, list) as write:
                    for chunk in simulator.waveforms(buses, start_s, min(stop_s, end_s)):
                        write(chunk)

    def _chosen(self, columns: Columns) -> list[tuple[int, str]]:
        keys = [key for key in columns if key[0] in self._buses]
        known, chosen = dict.fromkeys(quantity for _, quantity in keys), set()
        for pattern in self._settings.signals:
            if not (found := [x for x in known if fnmatchcase(x, pattern)]):
                raise self._study.case.refuse(
                    f"record.signals: {pattern} fits no quantity of the recorded buses. "
                    f"Choose from {', '.join(known)}."
                )
            chosen.update(found)
        return sorted((key for key in keys if key[1] in chosen), key=lambda key: key[0])

    @contextmanager
    def _table(
        self, stem: Path, tick_s: float, choose: Callable[[Columns], Sequence[tuple[int, str]]]
    ) -> Iterator[Callable[[Chunk], None]]:
        study, places, writers = self._study, np.zeros(0, np.intp), list[Writer]()

        def write(chunk: Chunk) -> None:
            nonlocal places
            columns = packed(chunk.columns)
            if not writers:
                keys = choose(columns)
                places = np.array([columns.places[key] for key in keys], np.intp)
                header = Header(
                    [f"bus_{study.names[bus]}_{quantity}" for bus, quantity in keys],
                    study.case.name,
                    study.network.frequency_hz,
                    tick_s,
                    study.case.simulation.stop_s,
                    self._settings.comtrade_revision,
                )
                for kind in self._kinds:
                    writers.append(kind(stem, header))
                    undo.callback(writers[-1].abandon)
            rows = np.c_[chunk.time_s, columns.table.take(places, axis=1)]
            for writer in writers:
                writer.write(rows)

        with ExitStack() as undo:
            for name in self._files(stem.name):
                undo.callback((stem.parent / name).unlink, missing_ok=True)
            yield write
            for writer in writers:
                writer.finish()
            undo.pop_all()
        if writers:
            self.tables[stem.name] = self._files(stem.name)
