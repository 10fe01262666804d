within TubeGrid.Filters;
model GridInductor "Second inductor of an LCL filter: p at the capacitor, n at the bus"
  extends Branches.Line;
end GridInductor;
