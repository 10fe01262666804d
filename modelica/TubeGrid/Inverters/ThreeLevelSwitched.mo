within TubeGrid.Inverters;
model ThreeLevelSwitched "Three-level inverter (NPC or T-type) with a stiff midpoint, and every PWM edge"
  extends PartialReal;
  parameter Units.Angle phase = 0 "Delay of the carrier";
  Bridges.RealBridge bridge(V_f = V_f, I_0 = V_dc/(300*f*L))
    annotation(Placement(transformation(extent = {{-10, -10}, {10, 10}})));
  Modulation.PhaseDispositionPWM pwm(f = f, phase = phase, t_d = t_d, V_dc = V_dc, L = L)
    annotation(Placement(transformation(extent = {{-60, 40}, {-40, 60}})));
equation
  connect(source.dc, bridge.dc) annotation(Line(points = {{-50, 0}, {-10, 0}}));
  connect(bridge.ac, filter.p) annotation(Line(points = {{10, 0}, {40, 0}}));
  connect(duty, pwm.duty) annotation(Line(points = {{-110, 40}, {-80, 40}, {-80, 54}, {-61, 54}}, color = {0, 0, 127}));
  pwm.current = filter.i;
  connect(pwm.level, bridge.s) annotation(Line(points = {{-39, 50}, {-25, 50}, {-25, 6}, {-11, 6}}, color = {0, 0, 127}));
  bridge.enabled = enabled;
  annotation(Documentation(info = "<html>
<p>It has the parameters and signals of RealSwitched. A duty cycle is the leg's mean place between
the rails: above 0.5 the leg switches between the midpoint and the positive rail, and below between
the negative rail and the midpoint. A leg loses V_dc/2*f*t_d + V_f against its current, where V_f is
the drop of all devices in its path.</p>
<p>The midpoint is stiff: it stays at half the DC voltage whatever current it carries. Its drift and
its balancing are not modelled.</p>
</html>"));
end ThreeLevelSwitched;
