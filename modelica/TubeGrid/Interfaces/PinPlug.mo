within TubeGrid.Interfaces;
connector PinPlug "Fits the three-phase plugs of the Modelica Standard Library"
  parameter Integer m = 3 "Number of phases" annotation(Evaluate = true);
  Pin pin[m] "Phases a, b and c";
  annotation(Documentation(info = "<html>
<p>It has the members of Modelica.Electrical.Polyphase.Interfaces.Plug. Modelica connects by
members, not by class, so this library does not depend on that one.</p>
</html>"),
    Icon(graphics = {
    Ellipse(extent = {{-100, 100}, {100, -100}}, lineColor = {0, 0, 255}, fillColor = {255, 255, 255},
      fillPattern = FillPattern.Solid)}));
end PinPlug;
