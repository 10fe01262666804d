within TubeGrid.Loads;
partial model PartialDemand "A power demand behind a first-order lag. Generation is negative"
  parameter Units.Time T = 1e-3 "Lag of the demand; 0 for none";
  parameter Units.Voltage V_min = 50 "Below this magnitude the load is a constant impedance";
  Interfaces.RealInput active_power(unit = "W") "Demanded active power"
    annotation(Placement(transformation(origin = {110, 40}, extent = {{-10, -10}, {10, 10}}, rotation = 180)));
  Interfaces.RealInput reactive_power(unit = "var") "Demanded reactive power, inductive"
    annotation(Placement(transformation(origin = {110, -40}, extent = {{-10, -10}, {10, 10}}, rotation = 180)));
  Units.ActivePower P "Active power after the lag";
  Units.ReactivePower Q "Reactive power after the lag";
equation
  // A nanosecond stands for no lag, so that the model has one structure.
  max(T, 1e-9)*der(P) = active_power - P;
  max(T, 1e-9)*der(Q) = reactive_power - Q;
  annotation(Documentation(info = "<html>
<p>P and Q follow the demand with the time constant T. Extend it with a plug and its currents.</p>
</html>"),
    Icon(graphics = {
    Line(points = {{-100, 0}, {20, 0}}),
    Polygon(points = {{20, 40}, {90, 0}, {20, -40}, {20, 40}}, fillPattern = FillPattern.Solid),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end PartialDemand;
