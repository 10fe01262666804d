within TubeGrid.Loads;
model ConstantPower "Takes its power at every instant. Its bus needs a capacitor"
  extends PartialLoad;
  Units.Voltage v_lag[3] "Voltage, a quarter turn behind";
  Units.SquaredVoltage v2 "Squared magnitude";
equation
  v_lag[1] = (bus.v[2] - bus.v[3])/sqrt(3);
  v_lag[2] = (bus.v[3] - bus.v[1])/sqrt(3);
  v_lag[3] = (bus.v[1] - bus.v[2])/sqrt(3);
  v2 = max(2/3*(bus.v[1]^2 + bus.v[2]^2 + bus.v[3]^2), V_min^2);
  for k in 1:3 loop
    bus.i[k] = 2/3*(P*bus.v[k] + Q*v_lag[k])/v2;
  end for;
  annotation(Documentation(info = "<html>
<p>Its current falls as its voltage rises, at any frequency, so it takes damping from the network.
Below V_min it is an impedance.</p>
</html>"));
end ConstantPower;
