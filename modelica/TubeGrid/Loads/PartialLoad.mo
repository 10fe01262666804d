within TubeGrid.Loads;
partial model PartialLoad "A power demand on three wires"
  extends PartialDemand;
  Interfaces.Plug bus annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  annotation(Documentation(info = "<html>
<p>P and Q follow the demand with the time constant T. Extend it with the three currents of
<code>bus</code>.</p>
</html>"));
end PartialLoad;
