within TubeGrid.FourWire;
model Shunt "Capacitances and conductances, to the neutral and between the phases"
  parameter Units.Capacitance C_aa = 0 "Capacitance matrix, phase a";
  parameter Units.Capacitance C_bb = 0 "Capacitance matrix, phase b";
  parameter Units.Capacitance C_cc = 0 "Capacitance matrix, phase c";
  parameter Units.Capacitance C_ab = 0 "Capacitance matrix, phases a and b";
  parameter Units.Capacitance C_bc = 0 "Capacitance matrix, phases b and c";
  parameter Units.Capacitance C_ca = 0 "Capacitance matrix, phases c and a";
  parameter Units.Conductance G_aa = 0 "Conductance matrix, phase a";
  parameter Units.Conductance G_bb = 0 "Conductance matrix, phase b";
  parameter Units.Conductance G_cc = 0 "Conductance matrix, phase c";
  parameter Units.Conductance G_ab = 0 "Conductance matrix, phases a and b";
  parameter Units.Conductance G_bc = 0 "Conductance matrix, phases b and c";
  parameter Units.Conductance G_ca = 0 "Conductance matrix, phases c and a";
  Interfaces.FourWirePlug bus annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
equation
  bus.i[1] = C_aa*der(bus.u[1]) + C_ab*der(bus.u[2]) + C_ca*der(bus.u[3])
    + G_aa*bus.u[1] + G_ab*bus.u[2] + G_ca*bus.u[3];
  bus.i[2] = C_ab*der(bus.u[1]) + C_bb*der(bus.u[2]) + C_bc*der(bus.u[3])
    + G_ab*bus.u[1] + G_bb*bus.u[2] + G_bc*bus.u[3];
  bus.i[3] = C_ca*der(bus.u[1]) + C_bc*der(bus.u[2]) + C_cc*der(bus.u[3])
    + G_ca*bus.u[1] + G_bc*bus.u[2] + G_cc*bus.u[3];
  annotation(Documentation(info = "<html>
<p>Both matrices are nodal and symmetric. A capacitor between a and b adds to C_aa and C_bb, and
subtracts from C_ab.</p>
</html>"),
    Icon(graphics = {
    Line(points = {{-100, 0}, {-10, 0}}),
    Line(points = {{-10, 40}, {-10, -40}}),
    Line(points = {{10, 40}, {10, -40}}),
    Text(extent = {{-150, 150}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}));
end Shunt;
