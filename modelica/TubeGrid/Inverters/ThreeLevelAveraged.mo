within TubeGrid.Inverters;
model ThreeLevelAveraged "Three-level inverter whose legs give their mean over a carrier period"
  extends PartialReal;
  // Near a zero crossing the ripple gives the current both directions in each period.
  Bridges.RealBridge bridge(V_f = V_f, I_0 = V_dc/(2*L)*(1/(12*f) + 2/3*t_d))
    annotation(Placement(transformation(extent = {{-10, -10}, {10, 10}})));
equation
  connect(source.dc, bridge.dc) annotation(Line(points = {{-50, 0}, {-10, 0}}));
  connect(bridge.ac, filter.p) annotation(Line(points = {{10, 0}, {40, 0}}));
  for k in 1:3 loop
    bridge.s[k] = duty[k] - f*t_d/2*(2*bridge.outward[k] - 1);
  end for;
  bridge.enabled = enabled;
  annotation(Documentation(info = "<html>
<p>The mean of ThreeLevelSwitched. It differs from RealAveraged only in that the dead time acts on
half the DC voltage. The midpoint is stiff.</p>
</html>"));
end ThreeLevelAveraged;
