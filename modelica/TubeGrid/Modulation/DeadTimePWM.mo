within TubeGrid.Modulation;
block DeadTimePWM "Each switch turns on a dead time after the other turns off"
  extends PartialPWM;
  parameter Units.Time t_d = 0.5e-6 "Dead time";
  parameter Units.Voltage V_dc = 400 "DC voltage";
  parameter Units.Inductance L = 0.4e-3 "Filter inductance";
  final parameter Real delay_height = 2*f*max(t_d, 1e-15) "The dead time, in heights of the carrier";
  final parameter Units.Current I_0 = V_dc*delay_height/(3*f*L)
    "What a whole dead time at the other rail does to the current";
  Interfaces.RealInput current[3](each unit = "A") "Out of the leg"
    annotation(Placement(transformation(origin = {-110, -40}, extent = {{-10, -10}, {10, 10}})));
  Real rise[3] "Of the current in a dead time at the positive rail, over I_0";
  Units.Share elapsed[3] "Share of the dead time that has gone";
  Units.Share outward[3] "Share of the dead time at the negative rail";
  Real lateness[3] "Of the next edge, in heights of the carrier";
equation
  for k in 1:3 loop
    rise[k] = 1 + (duty[1] + duty[2] + duty[3])/2 - 1.5*duty[k] - (if duty[1] > duty[k] then 0.5 else 0)
      - (if duty[2] > duty[k] then 0.5 else 0) - (if duty[3] > duty[k] then 0.5 else 0);
    elapsed[k] = max(0, min(1, (2*falling - 1)*(duty[k] - carrier)/delay_height));
    // From the current as it was when the dead time began.
    outward[k] = max(0, min(1, current[k]/I_0 - (rise[k] - falling)*elapsed[k] + rise[k]));
    lateness[k] = if duty[k] > 0 and duty[k] < 1 then delay_height*(falling + outward[k] - 1) else 0;
    gate[k] = if duty[k] > carrier + lateness[k] then 1 else 0;
  end for;
  annotation(Documentation(info = "<html>
<p>The output is the leg's place, not a switch's command. While both switches are off, a diode sets
the leg: an outward current delays a rising edge, and an inward one a falling edge. A current that
dies out within the dead time stays at zero, which delays the edge in part.</p>
<p>An edge is never delayed past the end of its half period, so a pulse of about one dead time is up
to half a dead time too long.</p>
</html>"));
end DeadTimePWM;
