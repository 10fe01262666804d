within TubeGrid.Interfaces;
partial model TwoPlug "A component between two buses"
  Plug p "First end" annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  Plug n "Second end" annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
  annotation(Documentation(info = "<html>
<p>Extend it for a series element, and give six equations that relate the voltages and currents of
the two plugs.</p>
</html>"));
end TwoPlug;
