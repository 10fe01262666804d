within TubeGrid.Interfaces;
partial model TwoPlug "A component between two buses"
  Plug p "First end" annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  Plug n "Second end" annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
end TwoPlug;
