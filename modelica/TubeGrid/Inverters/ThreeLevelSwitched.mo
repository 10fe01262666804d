within TubeGrid.Inverters;
model ThreeLevelSwitched "Three-level inverter (NPC or T-type) with a stiff midpoint, and every PWM edge"
  extends PartialReal;
  parameter Units.Angle phase = 0 "Delay of the carrier";
  Bridges.RealBridge bridge(V_f = V_f, I_0 = V_dc/(300*f*L))
    annotation(Placement(transformation(extent = {{-10, -10}, {10, 10}})));
  Modulation.PhaseDispositionPWM pwm(f = f, phase = phase, t_d = t_d, V_dc = V_dc, L = L)
    annotation(Placement(transformation(extent = {{-10, 40}, {10, 60}})));
equation
  connect(source.dc, bridge.dc) annotation(Line(points = {{-50, 0}, {-10, 0}}));
  connect(bridge.ac, filter.p) annotation(Line(points = {{10, 0}, {40, 0}}));
  pwm.duty = duty;
  pwm.current = filter.i;
  bridge.s = pwm.level;
  bridge.enabled = enabled;
end ThreeLevelSwitched;
