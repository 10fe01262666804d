within TubeGrid.Filters;
model LCFilter "Series inductor, then a capacitor with an optional RC damping branch beside it"
  extends Interfaces.TwoPlug;
  parameter Units.Inductance L = 0.4e-3 "Inductance";
  parameter Units.Resistance R = 0.05 "Resistance of the inductor";
  parameter Units.Capacitance C = 150e-6 "Capacitance, in star";
  parameter Units.Capacitance C_d = 0 "Damping capacitance; 0 leaves the branch out";
  parameter Units.Resistance R_d = 1 "Damping resistance";
  Units.Current i[3] "Inductor current";
  Units.Voltage v_d[3] "Voltage of the damping capacitor";
  Units.Current i_d[3] "Current of the damping branch";
equation
  for k in 1:3 loop
    L*der(i[k]) = p.v[k] - n.v[k] - R*i[k];
    C*der(n.v[k]) = i[k] + n.i[k] - i_d[k];
    // An absent branch keeps its state, at rest, so that the model has one structure.
    i_d[k] = (if C_d > 0 then 1/R_d else 0)*(n.v[k] - v_d[k]);
    (if C_d > 0 then C_d else C)*der(v_d[k]) = i_d[k];
    p.i[k] = i[k];
  end for;
  annotation(Documentation(info = "<html>
<p>The bridge is at <code>p</code>, and the capacitor at <code>n</code>. The damping branch, R_d in
series with C_d, damps the resonance with little loss at the grid frequency.</p>
</html>"),
    Icon(graphics = {
    Rectangle(extent = {{-70, 15}, {10, -15}}, fillPattern = FillPattern.Solid),
    Line(points = {{-100, 0}, {100, 0}}),
    Line(points = {{50, 0}, {50, -45}}),
    Line(points = {{25, -45}, {75, -45}}),
    Line(points = {{25, -60}, {75, -60}}),
    Line(points = {{50, -60}, {50, -90}}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end LCFilter;
