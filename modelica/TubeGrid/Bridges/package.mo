within TubeGrid;
package Bridges "Power stages"
  annotation(Documentation(info = "<html>
<p>The legs between a DC link and a filter. A bridge is switched or averaged according to the signal
that it is given.</p>
</html>"));
end Bridges;
