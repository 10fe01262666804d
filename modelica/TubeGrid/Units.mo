within TubeGrid;
package Units "SI units"
  type Time = Real(unit = "s");
  type Frequency = Real(unit = "Hz");
  type Angle = Real(unit = "rad");
  type Voltage = Real(unit = "V");
  type SquaredVoltage = Real(unit = "V2");
  type Current = Real(unit = "A");
  type Resistance = Real(unit = "Ohm");
  type Conductance = Real(unit = "S");
  type Inductance = Real(unit = "H");
  type Capacitance = Real(unit = "F");
  type ActivePower = Real(unit = "W");
  type ReactivePower = Real(unit = "var");
  type Ratio = Real(unit = "1");
  type Share = Real(unit = "1", min = 0, max = 1);
  annotation(Documentation(info = "<html>
<p>The types of the library's quantities. They are its own, so that it needs no other library.</p>
</html>"));
end Units;
