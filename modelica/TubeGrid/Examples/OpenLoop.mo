within TubeGrid.Examples;
model OpenLoop "A switched inverter with fixed duty cycles charges its filter and feeds a line"
  Inverters.Switched inverter(f = 20e3, L = 1e-3)
    annotation(Placement(transformation(extent = {{-60, -10}, {-40, 10}})));
  Branches.Line line(R = 1.2, L = 2e-3) annotation(Placement(transformation(extent = {{-10, -10}, {10, 10}})));
  Branches.Shunt load(C = 20e-6, G = 1/30) annotation(Placement(transformation(extent = {{40, -10}, {60, 10}})));
equation
  inverter.duty = {0.7, 0.45, 0.35};
  connect(inverter.bus, line.p) annotation(Line(points = {{-40, 0}, {-10, 0}}));
  connect(line.n, load.bus) annotation(Line(points = {{10, 0}, {40, 0}}));
  annotation(experiment(StopTime = 2e-3, Interval = 25e-6, Tolerance = 1e-8));
end OpenLoop;
