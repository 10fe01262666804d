within TubeGrid.Modulation;
block PhaseDispositionPWM "Two carriers in phase, one above the other, for a three-level leg"
  // Within its half of the DC link, a leg is a two-level leg on half the voltage.
  parameter Units.Frequency f = 50e3 "Carrier frequency";
  parameter Units.Angle phase = 0 "Delay of the carriers";
  parameter Units.Time t_d = 0.5e-6 "Dead time";
  parameter Units.Voltage V_dc = 400 "DC voltage, between the rails";
  parameter Units.Inductance L = 0.4e-3 "Filter inductance";
  input Units.Share duty[3] "Mean position of the leg between the rails";
  input Units.Current current[3] "Out of the leg";
  output Units.Share level[3] "0 at the negative rail, 0.5 at the midpoint, 1 at the positive rail";
  Units.Share upper[3] "1 while the leg works between the midpoint and the positive rail";
  DeadTimePWM half(f = f, phase = phase, t_d = t_d, V_dc = V_dc/2, L = L);
equation
  half.current = current;
  for k in 1:3 loop
    upper[k] = if duty[k] > 0.5 then 1 else 0;
    half.duty[k] = 2*duty[k] - upper[k];
    level[k] = (upper[k] + half.gate[k])/2;
  end for;
end PhaseDispositionPWM;
