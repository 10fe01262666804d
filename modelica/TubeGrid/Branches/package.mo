within TubeGrid;
package Branches "Passive network elements"
  annotation(Documentation(info = "<html>
<p>Lines, transformers, shunts and faults. Resistances, inductances and capacitances are per
phase.</p>
</html>"));
end Branches;
