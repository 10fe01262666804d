within TubeGrid.Inverters;
partial model PartialIdeal "With ideal switches and a stiff DC voltage"
  extends PartialInverter;
  Sources.DCSource source(V = V_dc) annotation(Placement(transformation(extent = {{-70, -10}, {-50, 10}})));
  Bridges.TwoLevelBridge bridge annotation(Placement(transformation(extent = {{-10, -10}, {10, 10}})));
equation
  connect(source.dc, bridge.dc) annotation(Line(points = {{-50, 0}, {-10, 0}}));
  connect(bridge.ac, filter.p) annotation(Line(points = {{10, 0}, {40, 0}}));
  dc_voltage = source.dc.v;
  annotation(Documentation(info = "<html>
<p>Adds a stiff source and a bridge without losses. Extend it with what drives
<code>bridge.s</code>.</p>
</html>"));
end PartialIdeal;
