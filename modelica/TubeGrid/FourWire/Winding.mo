within TubeGrid.FourWire;
model Winding "Ideal turns, with a resistance and an inductance in series"
  extends PartialWinding;
equation
  L*der(i) = v - R*i;
  annotation(Documentation(info = "<html>
<p>Every line and transformer of resistances and coupled inductances is a few of these side by side.</p>
<ul>
<li>A single-phase line on phase a: p_a = n_a = 1.</li>
<li>One limb of a delta-star transformer: p_a = 1/ratio, p_b = -1/ratio and n_a = 1.</li>
<li>An earthing transformer: a third on each phase of one end, and no turns on the other.</li>
<li>A line with full matrices: one for each of its modes, the patterns of current in which both
matrices are diagonal.</li>
</ul>
<p>All other turns are 0 in these.</p>
</html>"));
end Winding;
