within TubeGrid.Examples;
model OpenLoop "A switched inverter with fixed duty cycles charges its filter and feeds a line"
  Inverters.Switched inverter(f = 20e3, L = 1e-3,
    filter(i(each start = 0, each fixed = true), v_d(each start = 0, each fixed = true)),
    bus(v(each start = 0, each fixed = true)))
    annotation(Placement(transformation(extent = {{-60, -10}, {-40, 10}})));
  Branches.Line line(R = 1.2, L = 2e-3, i(each start = 0, each fixed = true))
    annotation(Placement(transformation(extent = {{-10, -10}, {10, 10}})));
  Branches.Shunt load(C = 20e-6, G = 1/30, bus(v(each start = 0, each fixed = true)))
    annotation(Placement(transformation(extent = {{40, -10}, {60, 10}})));
equation
  inverter.duty = {0.7, 0.45, 0.35};
  connect(inverter.bus, line.p) annotation(Line(points = {{-40, 0}, {-10, 0}}));
  connect(line.n, load.bus) annotation(Line(points = {{10, 0}, {40, 0}}));
  annotation(Documentation(info = "<html>
<p>The circuit starts from rest. Plot <code>inverter.voltage</code> to see the filter ring, and
<code>inverter.current</code> to see the ripple.</p>
</html>"),
    experiment(StopTime = 2e-3, Interval = 25e-6, Tolerance = 1e-8));
end OpenLoop;
