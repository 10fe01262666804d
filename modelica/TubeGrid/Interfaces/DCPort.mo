within TubeGrid.Interfaces;
connector DCPort "Both rails of a floating DC link"
  Units.Voltage v "Voltage between the rails";
  flow Units.Current i "Current into the component's positive rail";
  annotation(Icon(graphics = {
    Rectangle(extent = {{-100, 100}, {100, -100}}, fillColor = {200, 0, 0}, fillPattern = FillPattern.Solid)}));
end DCPort;
