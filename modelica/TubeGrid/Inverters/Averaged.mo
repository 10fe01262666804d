within TubeGrid.Inverters;
model Averaged "Inverter whose legs give their mean over a carrier period"
  extends PartialIdeal;
equation
  connect(duty, bridge.s) annotation(Line(points = {{-110, 40}, {-25, 40}, {-25, 6}, {-11, 6}}, color = {0, 0, 127}));
  annotation(Documentation(info = "<html>
<p>Each leg gives its duty cycle times the DC voltage, so there is no ripple and there are no
events.</p>
</html>"));
end Averaged;
