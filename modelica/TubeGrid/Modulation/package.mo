within TubeGrid;
package Modulation "From duty cycles to gate signals"
  annotation(Documentation(info = "<html>
<p>Blocks that compare duty cycles with a carrier. They do not sample: hold the duty cycles for a
half period to get regular sampling.</p>
</html>"));
end Modulation;
