within TubeGrid.Interfaces;
connector BooleanInput = input Boolean "A true-or-false signal into a component"
  annotation(Documentation(info = "<html>
<p>It fits Modelica.Blocks.Interfaces.BooleanOutput. Connect it, or give it an equation.</p>
</html>"),
    Icon(graphics = {
    Polygon(points = {{-100, 100}, {100, 0}, {-100, -100}}, lineColor = {255, 0, 255},
      fillColor = {255, 0, 255}, fillPattern = FillPattern.Solid)}),
    Diagram(graphics = {
    Polygon(points = {{-40, 40}, {40, 0}, {-40, -40}}, lineColor = {255, 0, 255},
      fillColor = {255, 0, 255}, fillPattern = FillPattern.Solid),
    Text(extent = {{-400, 110}, {400, 50}}, textString = "%name")}));
