within TubeGrid.Interfaces;
connector FourWirePlug "Three phases and their earthed neutral"
  Units.Voltage u[3] "Voltage to the neutral";
  flow Units.Current i[3] "Current into the component";
  annotation(Documentation(info = "<html>
<p>Phases a, b and c. The sum of the currents returns through the neutral and the earth, which are one
conductor. A ThreeWireAdapter joins it to a Plug.</p>
</html>"),
    Icon(graphics = {
    Ellipse(extent = {{-100, 100}, {100, -100}}, lineColor = {0, 127, 0}, fillColor = {0, 127, 0}, fillPattern = FillPattern.Solid)}));
end FourWirePlug;
