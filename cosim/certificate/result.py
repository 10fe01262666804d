"""What the analysis found. design.json holds these fields, under these names."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from cosim.linear.spectrum import Mode
from cosim.results.result import Result

FORMAT_VERSION = 1

Cause = Literal[
    "not_covered", "unstable", "condition", "error_bound", "headroom", "current", "range"
]

NO_TRIALS = "The network is too large for trials, so no cure was sought."


@dataclass(frozen=True)
class Condition:
    """One of the paper's conditions: `value` is to reach `least`."""

    name: str
    formula: str
    unit: str
    value: float
    least: float | None
    """None where the formula has no value."""
    margin: float | None
    """`value` over `least`, if that is positive."""
    met: bool
    required: bool
    """For the certificate. The error bound takes the place of the others."""


@dataclass(frozen=True)
class ErrorParts:
    """They add up to the error bound."""

    loads_v: float
    nonlinearity_v: float
    disturbances_v: float
    ripple_v: float
    setpoints_v: float = 0.0


@dataclass(frozen=True, kw_only=True)
class NodeDesign:
    """A bus with an inverter. Voltages and currents are peak phase values."""

    bus: int | str
    """The user's own index."""
    name: str
    gain_k: float
    """In siemens."""
    tube_radius_v: float
    error_bound_v: float | None
    """Of |v − z| at rest, for all loads in their boxes, if the modulators have room."""
    error_parts: ErrorParts | None
    worst_direction_rad: float | None
    """Of that error, in the network's dq frame."""
    bridge_bound_v: float | None
    """The most that the controller may ask of its modulator."""
    bridge_limit_v: float
    limits_v: tuple[float, float]
    rated_v: float
    rating_va: float
    passive: bool
    """Whether the inverter with its load is stable on any passive network."""
    conditions: tuple[Condition, ...]
    gains: dict[str, float]
    """In SI units, by the paper's symbols."""
    hardware: dict[str, Any]
    per_unit: dict[str, float]
    current_bound_a: float | None = None
    """Of a phase, with its ripple. From here on, the fields are those of real hardware."""
    current_limit_a: float | None = None
    frequency_bound_hz: float | None = None
    """From the rated frequency, over a cycle."""
    strict_error_bound_v: float | None = None
    """The error bound if dead time's loss could take any course, and not follow the current."""
    least_error_v: float | None = None
    """What no controller could beat for this node alone, with its filter, delay and DC voltage."""
    setpoint_rate_v_per_s: float | None = None
    """The fastest that z moves. These two are for any hardware, if the setpoints change."""
    setpoint_error_v: float | None = None
    """What the changes add to the error. Only real hardware has it in the error bound."""


@dataclass(frozen=True)
class Reason:
    """Why the certificate is withheld."""

    cause: Cause
    text: str


@dataclass(frozen=True)
class Cure:
    """A change with which the case is certified."""

    kind: str
    factor: float
    settings: dict[str, float | str]
    """As for `--set`."""
    tube_used: float
    """The largest error bound over its tube's radius, after the change."""


@dataclass(frozen=True)
class HarmfulLoads:
    """The load sequence that drives one node's error furthest."""

    bus: int | str
    peak_time_s: float
    linear_error_v: float
    """What the linear loop makes of it."""
    case_text: str = field(repr=False)
    """The case file that runs it."""


@dataclass(frozen=True, kw_only=True)
class Design:
    """Gains and hardware, with their certificate."""

    case: str
    certified: bool
    reasons: tuple[Reason, ...]
    spectral_radius: float | None
    """Per sample of the fastest controller. None if the analysis cannot model the case."""
    modes: tuple[Mode, ...]
    """The least damped of the error's loop, at the first setpoints unless others are worse."""
    nodes: tuple[NodeDesign, ...]
    cures: tuple[Cure, ...] = ()
    """The smallest factor first."""
    smallest_tube_pu: float | None = None
    """Over z°, the one that holds every node's bound. None if no tube would be certified."""
    largest_box: float | None = None
    """The factor on every load's box up to which the case is certified, on real hardware."""
    shortest_load_filter_s: float | None = None
    """The fastest band-limited loads under which the loop is stable; 0 if instant ones are."""
    scope: tuple[str, ...]
    """What the certificate assumes, and what it leaves out."""
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    settings: dict[str, Any]
    """The case file's content, with every override."""
    worst_case: HarmfulLoads | None = None
    """None without an error bound or a load that moves. design.json ends before this field."""
    worst_case_run: Result | None = None
    """Those loads on the switched plant, if that run was asked for."""
    folder: Path | None = None
    """Where the files are, if any were written."""

    @property
    def worst_node(self) -> NodeDesign:
        """The one whose bound takes most of its tube."""
        return max(self.nodes, key=lambda node: (node.error_bound_v or 0) / node.tube_radius_v)

    @property
    def tube_used(self) -> float | None:
        node = self.worst_node
        return None if node.error_bound_v is None else node.error_bound_v / node.tube_radius_v

    @property
    def covers_changes(self) -> bool:
        """Whether the error bound has a part for changes of setpoint."""
        return any(x.error_parts and x.error_parts.setpoints_v for x in self.nodes)

    @property
    def answers(self) -> list[tuple[str, str, str]]:
        """What it says beside its verdict: each a title, a value, and what that is for."""
        found = []
        bound, least = (
            max((getattr(x, name) or 0) / x.rated_v for x in self.nodes)
            for name in ("error_bound_v", "least_error_v")
        )
        if self.smallest_tube_pu:
            found.append(
                ("Smallest tube", f"{100 * bound:.3g} % of rated", "certified for this box")
            )
        elif bound:
            found.append(
                (
                    "Smallest tube",
                    "none",
                    f"it would be {100 * bound:.3g} % of rated but for the other reasons",
                )
            )
        if self.largest_box is not None:
            found.append(
                (
                    "Largest box",
                    f"{self.largest_box:g} times this one",
                    "certified for these tubes and ratings",
                )
            )
        if least:
            found.append(
                (
                    "Least error of any controller",
                    f"{100 * least:.3g} % of rated",
                    "for the worst node alone, with its filter, delay and DC voltage",
                )
            )
        if (filter_s := self.shortest_load_filter_s) is not None:
            value = f"a voltage filter of {1e3 * filter_s:g} ms" if filter_s else "instant"
            found.append(("Fastest load", value, "under which these gains are stable"))
        return found

    @property
    def headline(self) -> str:
        """The verdict in one sentence."""
        if not self.certified or self.tube_used is None:
            return f"Not certified: {'; '.join(reason.text for reason in self.reasons)}."
        node = max(self.nodes, key=lambda x: (x.error_bound_v or 0) / x.rated_v)
        between = " and between them" if self.covers_changes else ""
        return (
            f"Certified at each setpoint{between}: the error stays within "
            f"{100 * (node.error_bound_v or 0) / node.rated_v:.3g} % of rated voltage. "
            f"Loads inside their boxes take at most "
            f"{100 * self.tube_used:.1f} % of a tube (bus {self.worst_node.bus})."
        )


def design_json(design: Design) -> str:
    content = {"format_version": FORMAT_VERSION, **asdict(design)}
    del content["worst_case"], content["worst_case_run"], content["folder"]
    return json.dumps(content, indent=1, allow_nan=False) + "\n"
