within TubeGrid;
package Interfaces "Connectors"
  annotation(Documentation(info = "<html>
<p>Connectors for three phases, DC links and signals. The signal connectors fit those of
Modelica.Blocks.</p>
</html>"));
end Interfaces;
