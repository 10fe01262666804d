within TubeGrid.Interfaces;
connector Plug "Three phases"
  Units.Voltage v[3] "Voltage to the star point";
  flow Units.Current i[3] "Current into the component";
  annotation(Documentation(info = "<html>
<p>Phases a, b and c. Both the voltages and the currents sum to zero.</p>
</html>"),
    Icon(graphics = {
    Ellipse(extent = {{-100, 100}, {100, -100}}, fillColor = {0, 0, 255}, fillPattern = FillPattern.Solid)}));
end Plug;
