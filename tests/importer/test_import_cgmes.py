"""CGMES models of a few objects, against closed forms."""

import cmath
import math
import zipfile

import pytest

from fmu_kit.errors import InputError
from plant_models.importer import read_net, to_network
from plant_models.network.phasors import series_impedance, voltage_gain

OMEGA = math.tau * 50


def cim(kind, identity, **attributes):
    """Text that starts with # points at an object. An identity that does adds to that object."""
    cells = "".join(
        f'<cim:{kind}.{key} rdf:resource="{value}"/>'
        if str(value).startswith("#")
        else f"<cim:{kind}.{key}>{value}</cim:{kind}.{key}>"
        for key, value in attributes.items()
    )
    if identity.startswith("#"):
        return f'<cim:{kind} rdf:about="{identity}">{cells}</cim:{kind}>'
    name = f"<cim:IdentifiedObject.name>{identity}</cim:IdentifiedObject.name>"
    return f'<cim:{kind} rdf:ID="{identity}">{name}{cells}</cim:{kind}>'


def equipment(kind, identity, nodes, at="TopologicalNode", **attributes):
    return cim(kind, identity, **attributes) + "".join(
        cim(
            "Terminal",
            f"{identity}{k}",
            ConductingEquipment=f"#{identity}",
            sequenceNumber=k,
            **{at: f"#{node}"},
        )
        for k, node in enumerate(nodes, 1)
    )


def node(identity, kv):
    base = cim("BaseVoltage", f"kv{identity}", nominalVoltage=kv)
    return base + cim("TopologicalNode", identity, BaseVoltage=f"#kv{identity}")


FEEDER = (
    node("a", 10)
    + node("b", 10)
    + equipment("ExternalNetworkInjection", "grid", "a")
    + equipment("ACLineSegment", "cable", "ab", r=0.5, x=0.3)
    + equipment("EnergyConsumer", "town", "b")
)
SSH = cim("EnergyConsumer", "#town", p=1.0, q=0.2)


@pytest.fixture
def load(tmp_path):
    def load(*parts, base=FEEDER, ssh=SSH, profile="http://entsoe.eu/CIM/EquipmentCore/3/1"):
        header = cim("FullModel", "#header", profile=profile)
        with zipfile.ZipFile(tmp_path / "grid.zip", "w") as archive:
            # The file that adds to the objects comes before the one that declares them.
            archive.writestr("1.xml", f"<rdf:RDF>{ssh}</rdf:RDF>")
            archive.writestr("2.xml", f"<rdf:RDF>{header}{base}{''.join(parts)}</rdf:RDF>")
        return to_network(read_net(tmp_path / "grid.zip"), "grid.zip")

    return load


def powers_mva(network):
    return {load.name: load.rated_va / 1e6 for load in network.loads}


def said(network):
    return " ".join([*network.notes, *(doubt.text for doubt in network.doubts)])


@pytest.mark.parametrize("nameplate", [{}, {"ratedMechanicalPower": 0.5, "ratedPowerFactor": 0.8}])
@pytest.mark.parametrize("power", [0.3 + 0.1j, -0.3 + 0.1j, 0.3 - 0.1j, 0.1j])
def test_an_induction_machine_has_the_power_of_its_state(load, nameplate, power):
    motor = equipment("AsynchronousMachine", "motor", "b", p=power.real, q=power.imag, **nameplate)
    network = load(motor)
    assert powers_mva(network) == pytest.approx({"town": 1 + 0.2j, "motor": power})
    assert any(load.generator for load in network.loads) == (power.real < 0)


@pytest.mark.parametrize(
    ("kind", "attributes"),
    [
        ("SynchronousMachine", {"p": -0.4, "q": 0.1}),
        ("PowerElectronicsConnection", {"p": -0.4, "q": 0.1}),
        ("EnergySource", {"activePower": -0.4, "reactivePower": 0.1, "voltageMagnitude": 0}),
        ("EquivalentInjection", {"p": -0.4, "q": 0.1}),
        ("ConformLoad", {"p": -0.4, "q": 0.1}),
        ("StationSupply", {"pfixed": -0.4, "qfixed": 0.1}),
    ],
)
def test_every_class_counts_power_into_it(load, kind, attributes):
    network = load(equipment(kind, "unit", "b", **attributes))
    assert powers_mva(network)["unit"] == pytest.approx(-0.4 + 0.1j)


@pytest.mark.parametrize(("enabled", "power"), [("true", -0.4), ("false", -0.4 + 0.1j)])
def test_a_machine_keeps_its_reactive_power_unless_it_controls_the_voltage(load, enabled, power):
    control = cim("RegulatingControl", "c", mode="#RegulatingControlModeKind.voltage")
    state = {"p": -0.4, "q": 0.1, "RegulatingControl": "#c", "controlEnabled": enabled}
    network = load(control, equipment("SynchronousMachine", "unit", "b", **state))
    assert powers_mva(network)["unit"] == pytest.approx(power)


def test_a_lone_external_network_is_removed_even_without_control(load):
    network = load(cim("ExternalNetworkInjection", "#grid", p=-1.01, q=-0.2))
    assert powers_mva(network) == {"town": 1 + 0.2j}


@pytest.mark.parametrize(
    "profile",
    [
        "http://iec.ch/TC57/61970-452/Equipment/3",
        "http://iec.ch/TC57/ns/CIM/CoreEquipment-EU/3.0",
        "",
    ],
)
def test_powers_come_from_sv_without_ssh_whatever_the_profile_is_called(load, profile):
    flow = cim("SvPowerFlow", "flow", Terminal="#town1", p=1.0, q=0.2)
    network = load(flow, ssh="", profile=profile)
    assert powers_mva(network) == {"town": 1 + 0.2j}
    assert "Took the power from SV, as no SSH profile gives it: EnergyConsumer town" in said(
        network
    )


def response(**attributes):
    link = cim("EnergyConsumer", "#town", LoadResponse="#response")
    return link + cim("LoadResponseCharacteristic", "response", **attributes)


def test_a_load_keeps_its_shares_of_power_current_and_impedance(load):
    shares = {"pConstantPower": 50, "pConstantCurrent": 20, "pConstantImpedance": 30}
    (town,) = load(response(qConstantImpedance=1, **shares)).loads
    parts = town.power_va, town.current_va, town.impedance_va
    assert parts == pytest.approx((500e3, 200e3, 300e3 + 200e3j))


@pytest.mark.parametrize("exponent", [-0.5, 0, 0.6, 1, 1.4, 2, 3.2])
def test_an_exponential_load_keeps_its_slope(load, exponent):
    network = load(response(exponentModel="true", pVoltageExponent=exponent))
    (town,) = network.loads
    assert (town.current_va + 2 * town.impedance_va).real == pytest.approx(1e6 * exponent)
    assert ("equal slope" in said(network)) == (exponent not in (0, 1, 2))


def test_a_power_from_sv_is_referred_to_rated_voltage(load):
    network = load(
        response(pConstantImpedance=1),
        cim("SvPowerFlow", "flow", Terminal="#town1", p=0.81, q=0.2),
        cim("SvVoltage", "level", TopologicalNode="#b", v=9, angle=0),
        ssh="",
    )
    assert powers_mva(network) == pytest.approx({"town": 1 + 0.2j})


def solved_state(town_mva):
    """The voltages of the feeder, worked back from its load."""
    sending_kv = 9.9 + (0.5 + 0.3j) * (town_mva / 9.9).conjugate()
    degrees = math.degrees(cmath.phase(sending_kv))
    first = cim("SvVoltage", "va", TopologicalNode="#a", v=abs(sending_kv), angle=degrees)
    return first + cim("SvVoltage", "vb", TopologicalNode="#b", v=9.9, angle=0)


def test_the_solved_state_is_compared(load):
    network = load(solved_state(1 + 0.2j))
    assert "Agrees with the power flow stored in the file, within 0.000 %" in said(network)
    assert not network.doubts
    flow = cim("SvPowerFlow", "flow", Terminal="#town1", p=2, q=0.4)
    network = load(solved_state(2 + 0.4j), flow)
    # Half of the stored drop is missing: (0.5 Ω × 1 MW + 0.3 Ω × 0.2 Mvar) / (9.9 kV × 10 kV).
    assert "by up to 0.57" in network.doubts[0].text
    assert "most at bus 1" in network.doubts[0].text
    assert "though SV has another: EnergyConsumer town" in said(network)


def test_a_line_keeps_its_charging_at_the_stated_frequency_and_with_one_end_open(load):
    spare = equipment("ACLineSegment", "spare", "ab", r=1, x=1, bch=1e-4, length=0)
    opened = cim("Terminal", "#spare2", connected="false")
    network = load(spare, opened, cim("BaseFrequency", "f", frequency=60))
    line = network.lines[1]
    assert network.buses[line.to_bus].internal
    assert line.capacitance_f == pytest.approx(1e-4 / (math.tau * 60))


def test_a_line_between_two_names_of_one_level_has_no_ratio(load):
    network = load(node("c", 10.5), equipment("ACLineSegment", "tie", "bc", r=0.2, x=0.1))
    (tie,) = network.transformers
    assert (voltage_gain(tie), series_impedance(tie, 50)) == pytest.approx((1, 0.2 + 0.1j))


def test_a_line_from_a_catalogue(load):
    line = equipment("ACLineSegment", "z", "ab", length=300, PerLengthImpedance="#type")
    network = load(line, cim("PerLengthSequenceImpedance", "type", r=2e-3, x=1e-3))
    assert series_impedance(network.lines[1], 50) == pytest.approx(0.6 + 0.3j)


def points(*susceptances):
    kind = "NonlinearShuntCompensator"
    return "".join(
        cim(f"{kind}Point", f"point{k}", sectionNumber=k, b=b, **{kind: "#bank"})
        for k, b in enumerate(susceptances, 1)
    )


@pytest.mark.parametrize(
    ("kind", "attributes", "more", "siemens"),
    [
        ("LinearShuntCompensator", {"bPerSection": 1e-3, "sections": 3, "nomU": 11}, "", 3e-3),
        ("LinearShuntCompensator", {"bPerSection": 1e-3, "normalSections": 2}, "", 2e-3),
        (
            "LinearShuntCompensator",
            {"bPerSection": 1e-3, "normalSections": 2},
            cim("SvShuntCompensatorSections", "state", ShuntCompensator="#bank", sections=4),
            4e-3,
        ),
        ("NonlinearShuntCompensator", {"sections": 2}, points(1e-3, 2e-3, 4e-3), 3e-3),
        ("NonlinearShuntCompensator", {"sections": 0}, points(1e-3), 0),
        ("EquivalentShunt", {"b": 5e-3}, "", 5e-3),
        ("StaticVarCompensator", {"q": -0.2, "voltageSetPoint": 12}, "", 2e-3),
    ],
)
def test_shunts(load, kind, attributes, more, siemens):
    network = load(equipment(kind, "bank", "b", **attributes), more)
    assert sum(OMEGA * x.capacitance_f for x in network.shunts) == pytest.approx(siemens)


@pytest.mark.parametrize("kind", ["Breaker", "Fuse", "Jumper"])
@pytest.mark.parametrize(
    ("state", "closed"),
    [
        (cim("Switch", "#s", open="false"), True),
        (cim("Switch", "#s", open="false") + cim("Equipment", "#s", inService="false"), False),
        (cim("SvSwitch", "state", Switch="#s", open="false"), True),
        ("", False),
    ],
)
def test_a_switch_follows_ssh_then_sv_then_eq(load, kind, state, closed):
    network = load(node("c", 10), equipment(kind, "s", "bc", normalOpen="true"), state)
    assert network.buses[1].aliases == ((2,) if closed else ())


def test_connectivity_nodes_take_the_voltage_of_their_neighbours(load):
    at = "ConnectivityNode"
    network = load(
        cim("BaseVoltage", "kv", nominalVoltage=10),
        cim("VoltageLevel", "level", BaseVoltage="#kv"),
        cim("Bay", "bay", VoltageLevel="#level"),
        cim(at, "a", ConnectivityNodeContainer="#bay") + cim(at, "b") + cim(at, "c"),
        equipment("ACLineSegment", "cable", "ab", at, r=0.5, x=0.3),
        equipment("Breaker", "s", "bc", at, open="false"),
        equipment("EnergyConsumer", "town", "c", at),
        base="",
    )
    assert [bus.rated_v for bus in network.buses] == pytest.approx([1e4 * (2 / 3) ** 0.5] * 2)


def transformer(*ends):
    nodes = "bcd"[: len(ends)]
    return equipment("PowerTransformer", "t", nodes) + "".join(
        cim("PowerTransformerEnd", f"e{k}", PowerTransformer="#t", Terminal=f"#t{k}", endNumber=k)
        + cim("PowerTransformerEnd", f"#e{k}", **end)
        for k, end in enumerate(ends, 1)
    )


def tap(kind, end=1, **attributes):
    steps = {"neutralStep": 5, "lowStep": 1, "highStep": 9, "normalStep": 7}
    return cim(kind, kind, TransformerEnd=f"#e{end}", **steps, **attributes)


RATIO = tap("RatioTapChanger", stepVoltageIncrement=2.5)
LINEAR = tap("PhaseTapChangerLinear", stepPhaseShiftIncrement=3)
TABLE = cim("RatioTapChangerTable", "table") + "".join(
    cim("RatioTapChangerTablePoint", f"p{k}", RatioTapChangerTable="#table", step=k, ratio=r, x=x)
    for k, r, x in ((7, 1.04, 10), (8, 1.08, 30))
)
ASYMMETRICAL = {"voltageStepIncrement": 5, "windingConnectionAngle": 60, "xMin": 6, "xMax": 12}


@pytest.mark.parametrize(
    ("changers", "factor", "reactance"),
    [
        (RATIO, 1.05, 1),
        (RATIO + cim("SvTapStep", "state", TapChanger="#RatioTapChanger", position=4), 0.975, 1),
        (RATIO + LINEAR, cmath.rect(1.05, math.radians(6)), 1),
        (tap("PhaseTapChangerSymmetrical", voltageStepIncrement=5), (2 + 0.1j) / (2 - 0.1j), 1),
        (tap("PhaseTapChangerAsymmetrical", **ASYMMETRICAL), 1.05 + 0.05j * 3**0.5, 1.25),
        (tap("RatioTapChanger", RatioTapChangerTable="#table", step=7.5) + TABLE, 1.06, 1.2),
    ],
)
def test_tap_changers(load, changers, factor, reactance):
    windings = transformer({"ratedU": 10, "r": 1, "x": 6}, {"ratedU": 0.4, "phaseAngleClock": 5})
    (branch,) = load(node("c", 0.4), windings, changers).transformers
    assert voltage_gain(branch) == pytest.approx(cmath.rect(0.04, math.radians(-150)) / factor)
    assert series_impedance(branch, 50) == pytest.approx((1 + 6j * reactance) * 0.04**2)


def test_impedances_on_both_windings_add_as_complex_numbers(load):
    ends = {"ratedU": 10, "r": 4, "phaseAngleClock": 1}, {"ratedU": 20, "x": 12}
    (branch,) = load(node("c", 20), transformer(*ends)).transformers
    assert voltage_gain(branch) == pytest.approx(cmath.rect(0.5, math.radians(-30)))
    assert series_impedance(branch, 50) == pytest.approx(4 + 3j)


def test_three_windings_each_keep_their_tap(load):
    ends = [{"ratedU": kv, "ratedS": 1, "x": 0.03 * kv**2} for kv in (10, 6, 0.4)]
    changers = RATIO + tap("PhaseTapChangerLinear", 3, stepPhaseShiftIncrement=3)
    high, middle, low = load(
        node("c", 6), node("d", 0.4), transformer(*ends), changers
    ).transformers
    assert voltage_gain(high) * voltage_gain(middle) == pytest.approx(0.6 / 1.05)
    turned = cmath.rect(0.04 / 1.05, math.radians(6))
    assert voltage_gain(high) * voltage_gain(low) == pytest.approx(turned)
    assert series_impedance(low, 50) == pytest.approx(0.03j * 0.4**2)


@pytest.mark.parametrize(
    ("part", "note"),
    [
        (cim("Terminal", "#town1", phases="#PhaseCode.AN"), "not on all three phases"),
        (cim("EnergyConsumerPhase", "phase"), "taken as balanced: EnergyConsumerPhase"),
        (cim("SvInjection", "i", TopologicalNode="#b", pInjection=2), "2 MVA at TopologicalNode b"),
        (equipment("VsConverter", "v", "b", inService="false"), "out of service: VsConverter v"),
        (cim("SvStatus", "s", ConductingEquipment="#cable", inService="false"), "service: line 0"),
        (
            cim("SvStatus", "s", ConductingEquipment="#town", inService="false")
            + cim("Terminal", "#town1", connected="true"),
            "Kept, as it is connected, though SV or EQ has it out: EnergyConsumer town",
        ),
    ],
)
def test_what_is_not_applied_is_named(load, part, note):
    assert note in said(load(part))


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (equipment("ACLineSegment", "z", "ab", r=1, x=-2), "ACLineSegment z: its r or x is neg"),
        (equipment("SeriesCompensator", "z", "ab", r=0, x=-2), "SeriesCompensator z: its r or x"),
        (equipment("EquivalentBranch", "z", "ab", r=1, x=2, x21=3), "depends on the direction"),
        (equipment("ACLineSegment", "z", "ab", r=1), r"ACLineSegment z \(z\): it has no x"),
        (equipment("ACLineSegment", "z", "ab", r="1,5", x=1), "r is '1,5'"),
        (equipment("ACLineSegment", "z", "a", r=1, x=1), "it has 1 terminals"),
        (equipment("ACLineSegment", "z", "ay", r=1, x=1), "TopologicalNode y is used but not"),
        (equipment("ConformLoad", "z", "b"), "ConformLoad z .*no profile gives its power"),
        (equipment("VsConverter", "z", "b", p=1, q=0), "VsConverter z .*no model"),
        (cim("EnergyConsumer", "#town", p=2), "two values of p"),
        (cim("DifferenceModel", "z"), "2.xml holds changes to another model"),
    ],
)
def test_refusals_name_the_object(load, part, message):
    with pytest.raises(InputError, match=f"grid.zip: .*{message}"):
        load(part)
