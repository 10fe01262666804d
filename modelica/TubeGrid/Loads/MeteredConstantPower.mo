within TubeGrid.Loads;
model MeteredConstantPower "ConstantPower with a current sensor"
  extends ConstantPower;
  output Units.Current current[3] "Current into the load";
equation
  current = bus.i;
end MeteredConstantPower;
