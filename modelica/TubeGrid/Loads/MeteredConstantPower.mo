within TubeGrid.Loads;
model MeteredConstantPower "ConstantPower with a current sensor"
  extends ConstantPower;
  Interfaces.RealOutput current[3](each unit = "A") "Current into the load"
    annotation(Placement(transformation(origin = {0, -110}, extent = {{-10, -10}, {10, 10}}, rotation = 270)));
equation
  current = bus.i;
  annotation(Documentation(info = "<html>
<p>For a controller that feeds its load's current forward.</p>
</html>"));
end MeteredConstantPower;
