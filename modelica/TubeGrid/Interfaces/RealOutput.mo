within TubeGrid.Interfaces;
connector RealOutput = output Real "A signal out of a component"
  annotation(Documentation(info = "<html>
<p>It fits Modelica.Blocks.Interfaces.RealInput, and may stay unconnected.</p>
</html>"),
    Icon(graphics = {
    Polygon(points = {{-100, 100}, {100, 0}, {-100, -100}}, lineColor = {0, 0, 127},
      fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid)}),
    Diagram(graphics = {
    Polygon(points = {{-40, 40}, {40, 0}, {-40, -40}}, lineColor = {0, 0, 127},
      fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
    Text(extent = {{-400, 110}, {400, 50}}, textString = "%name")}));
