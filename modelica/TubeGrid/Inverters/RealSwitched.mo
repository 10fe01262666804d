within TubeGrid.Inverters;
model RealSwitched "Real inverter with every PWM edge"
  extends PartialReal;
  parameter Units.Angle phase = 0 "Delay of the carrier";
  Bridges.RealBridge bridge(V_f = V_f, I_0 = V_dc/(150*f*L))
    annotation(Placement(transformation(extent = {{-10, -10}, {10, 10}})));
  Modulation.DeadTimePWM pwm(f = f, phase = phase, t_d = t_d, V_dc = V_dc, L = L)
    annotation(Placement(transformation(extent = {{-60, 40}, {-40, 60}})));
equation
  connect(source.dc, bridge.dc) annotation(Line(points = {{-50, 0}, {-10, 0}}));
  connect(bridge.ac, filter.p) annotation(Line(points = {{10, 0}, {40, 0}}));
  connect(duty, pwm.duty) annotation(Line(points = {{-110, 40}, {-80, 40}, {-80, 54}, {-61, 54}}, color = {0, 0, 127}));
  pwm.current = filter.i;
  connect(pwm.gate, bridge.s) annotation(Line(points = {{-39, 50}, {-25, 50}, {-25, 6}, {-11, 6}}, color = {0, 0, 127}));
  bridge.enabled = enabled;
  annotation(Documentation(info = "<html>
<p>A two-level bridge with dead time. Away from a zero of its current, a leg loses V_dc*f*t_d + V_f
of its mean voltage, against that current.</p>
</html>"));
end RealSwitched;
