within TubeGrid;
package Sources "Sources"
  annotation(Documentation(info = "<html>
<p>What feeds a bridge, and an ideal three-phase source.</p>
</html>"));
end Sources;
