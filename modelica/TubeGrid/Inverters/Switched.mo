within TubeGrid.Inverters;
model Switched "Inverter with every PWM edge"
  extends PartialIdeal;
  parameter Units.Frequency f = 50e3 "Carrier frequency";
  parameter Units.Angle phase = 0 "Delay of the carrier";
  Modulation.CarrierPWM pwm(f = f, phase = phase)
    annotation(Placement(transformation(extent = {{-60, 40}, {-40, 60}})));
equation
  connect(duty, pwm.duty) annotation(Line(points = {{-110, 40}, {-80, 40}, {-80, 54}, {-61, 54}}, color = {0, 0, 127}));
  connect(pwm.gate, bridge.s) annotation(Line(points = {{-39, 50}, {-25, 50}, {-25, 6}, {-11, 6}}, color = {0, 0, 127}));
  annotation(Documentation(info = "<html>
<p>A leg is at the positive rail while its duty cycle is above the carrier. There is no dead time,
and there are no losses in the bridge.</p>
</html>"));
end Switched;
