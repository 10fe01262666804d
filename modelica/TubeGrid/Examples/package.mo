within TubeGrid;
package Examples "Circuits to simulate"
  annotation(Documentation(info = "<html>
<p>Circuits that need no controller.</p>
</html>"));
end Examples;
