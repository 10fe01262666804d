within TubeGrid;
package Filters "Output filters"
  annotation(Documentation(info = "<html>
<p>What lies between a bridge and its bus. Values are per phase.</p>
</html>"));
end Filters;
