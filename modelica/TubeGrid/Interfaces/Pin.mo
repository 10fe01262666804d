within TubeGrid.Interfaces;
connector Pin "One conductor of a PinPlug"
  Units.Voltage v "Voltage to ground";
  flow Units.Current i "Current into the component";
  annotation(Documentation(info = "<html>
<p>It has the members of Modelica.Electrical.Analog.Interfaces.Pin.</p>
</html>"));
end Pin;
