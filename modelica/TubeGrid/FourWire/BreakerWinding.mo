within TubeGrid.FourWire;
model BreakerWinding "Winding behind a breaker"
  extends PartialWinding;
  Interfaces.BooleanInput closed(start = true) "False after a trip"
    annotation(Placement(transformation(origin = {0, -110}, extent = {{-10, -10}, {10, 10}}, rotation = 90)));
  constant Units.Resistance R_open = 1e9 "Of the open breaker";
equation
  L*der(i) = v - (if closed then R else R_open)*i;
  annotation(Documentation(info = "<html>
<p>Its resistance becomes 1 GOhm while <code>closed</code> is false. It does not wait for a current zero.</p>
</html>"));
end BreakerWinding;
