within TubeGrid.Branches;
model Transformer "Ideal ratio and phase shift, then the leakage impedance on the second side"
  extends Interfaces.TwoPlug;
  parameter Units.Ratio ratio = 1 "No-load voltage of the first side over that of the second";
  parameter Units.Angle shift = 0 "Angle by which the second side lags";
  parameter Units.Resistance R = 0.01 "Resistance";
  parameter Units.Inductance L = 1e-4 "Leakage inductance";
  Units.Current i[3] "Current out of the second side";
  Units.Voltage v_lag[3] "Voltage of the first side, a quarter turn behind";
  Units.Current i_lag[3] "Current, a quarter turn behind";
equation
  v_lag[1] = (p.v[2] - p.v[3])/sqrt(3);
  v_lag[2] = (p.v[3] - p.v[1])/sqrt(3);
  v_lag[3] = (p.v[1] - p.v[2])/sqrt(3);
  i_lag[1] = (i[2] - i[3])/sqrt(3);
  i_lag[2] = (i[3] - i[1])/sqrt(3);
  i_lag[3] = (i[1] - i[2])/sqrt(3);
  for k in 1:3 loop
    L*der(i[k]) = (cos(shift)*p.v[k] + sin(shift)*v_lag[k])/ratio - n.v[k] - R*i[k];
    p.i[k] = (cos(shift)*i[k] - sin(shift)*i_lag[k])/ratio;
    n.i[k] = -i[k];
  end for;
  annotation(Documentation(info = "<html>
<p>The positive sequence at <code>n</code> lags that at <code>p</code> by <code>shift</code>, and
the negative sequence leads by as much. R and L are referred to <code>n</code>. There is no
saturation. For magnetising and iron losses, add a Reactor and a Shunt.</p>
</html>"),
    Icon(graphics = {
    Ellipse(extent = {{-70, 45}, {20, -45}}),
    Ellipse(extent = {{-20, 45}, {70, -45}}),
    Line(points = {{-100, 0}, {-70, 0}}),
    Line(points = {{70, 0}, {100, 0}}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end Transformer;
