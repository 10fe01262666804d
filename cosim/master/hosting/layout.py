"""Where the signals of a user's FMU lie in the memory that its host shares with the master."""

from cosim.master.hosting.channel import Setting, Tap, Variables
from cosim.system.own.user_fmu import UserFmu


class Layout:
    """An array has a slot for each element, since FMI sets and gets it whole."""

    def __init__(self, unit: UserFmu) -> None:
        self._unit = unit
        self.values: list[float] = []
        """At the start. Inputs that no signal drives keep these."""
        given = [v.name for v in unit.variables if v.is_given]
        shown = [v.name for v in unit.variables if not v.is_given]
        self.signals, self.n_inputs = [*given, *shown], len(given)
        self.taps: list[Tap] = []
        """For each of `signals`."""
        self.inputs, self.outputs = self._place(given), self._place(shown)

    def _place(self, signals: list[str]) -> list[Variables]:
        unit, batches, slots = self._unit, [], {}
        elements = [unit.file.element(unit.names[name]) for name in signals]
        for kind in sorted({v.type for v, _ in elements}):
            first = len(self.values)
            alike = {v.valueReference: v for v, _ in elements if v.type == kind}
            for reference, variable in alike.items():
                slots[reference] = len(self.values)
                self.values += unit.file.values(variable, unit.parameters)
            batches.append(Variables(kind, list(alike), first, len(self.values) - first))
        for name, (variable, position) in zip(signals, elements, strict=True):
            self.taps.append(Tap(slots[variable.valueReference] + position, *unit.scales[name]))
        return batches

    def settings(self) -> list[Setting]:
        """The case's parameters."""
        file, parameters = self._unit.file, self._unit.parameters
        variables = dict.fromkeys(file.element(name).variable for name in parameters)
        return [
            Setting(v.valueReference, v.type, v.causality, file.values(v, parameters))
            for v in variables
        ]
