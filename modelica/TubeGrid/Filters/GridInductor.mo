within TubeGrid.Filters;
model GridInductor "Second inductor of an LCL filter: p at the capacitor, n at the bus"
  extends Branches.Line;
  annotation(Documentation(info = "<html>
<p>It has the equations of a Branches.Line. Put it between an inverter and its bus to make the
inverter's LC filter an LCL filter.</p>
</html>"));
end GridInductor;
