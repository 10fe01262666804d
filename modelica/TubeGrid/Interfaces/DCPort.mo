within TubeGrid.Interfaces;
connector DCPort "Both rails of a floating DC link"
  Units.Voltage v "Voltage between the rails";
  flow Units.Current i "Current into the component's positive rail";
  annotation(Documentation(info = "<html>
<p>The current that enters the positive rail leaves by the negative one. Neither rail is tied to the
star point.</p>
</html>"),
    Icon(graphics = {
    Rectangle(extent = {{-100, 100}, {100, -100}}, fillColor = {200, 0, 0}, fillPattern = FillPattern.Solid)}));
end DCPort;
