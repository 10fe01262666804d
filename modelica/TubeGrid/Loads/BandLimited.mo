within TubeGrid.Loads;
model BandLimited "Follows the filtered voltage, and is a conductance to anything faster"
  // An instant constant-power load behind an inductor is unstable, so this one suits any bus.
  extends PartialLoad;
  parameter Units.Frequency f = 50 "Grid frequency";
  parameter Units.Time T_f = 5e-3 "Time constant of the voltage filter";
  parameter Units.Conductance G = 0.05 "Conductance above the filter's bandwidth" annotation(Evaluate = true);
  parameter Units.Voltage V_n = 100 "Rated magnitude";
  parameter Units.ActivePower P_i = 0 "Constant-current part, at rated voltage";
  parameter Units.ReactivePower Q_i = 0 "Constant-current part, at rated voltage";
  parameter Units.ActivePower P_z = 0 "Constant-impedance part, at rated voltage";
  parameter Units.ReactivePower Q_z = 0 "Constant-impedance part, at rated voltage";
  parameter Units.ActivePower P_u = 0 "Unbalance: draws the space vector 2/3*(P_u + j*Q_u)/v";
  parameter Units.ReactivePower Q_u = 0 "Unbalance, imaginary part";
  Units.Voltage v_f[3] "Voltage through a band-pass filter at the grid frequency";
  Units.Ratio onset(start = 0) "Of the unbalance, which a balanced start must not meet as a step";
  Units.Voltage v_lag[3] "Filtered voltage, a quarter turn behind";
  Units.Voltage w[3] "Filtered voltage in negative sequence";
  Units.Voltage w_lead[3] "The same, a quarter turn ahead";
  Units.SquaredVoltage v2 "Squared magnitude";
  Units.Ratio u "Magnitude over its rated value";
  Units.ActivePower P_all "Active power of all parts";
  Units.ReactivePower Q_all "Reactive power of all parts";
equation
  T_f*der(onset) = 1 - onset;
  v_lag[1] = (v_f[2] - v_f[3])/sqrt(3);
  v_lag[2] = (v_f[3] - v_f[1])/sqrt(3);
  v_lag[3] = (v_f[1] - v_f[2])/sqrt(3);
  w[1] = v_f[1];
  w[2] = v_f[3];
  w[3] = v_f[2];
  w_lead[1] = v_lag[1];
  w_lead[2] = v_lag[3];
  w_lead[3] = v_lag[2];
  v2 = max(2/3*(v_f[1]^2 + v_f[2]^2 + v_f[3]^2), V_min^2);
  u = sqrt(v2)/V_n;
  P_all = P + P_i*u + P_z*u^2;
  Q_all = Q + Q_i*u + Q_z*u^2;
  for k in 1:3 loop
    der(v_f[k]) = (bus.v[k] - v_f[k])/T_f - 2*3.141592653589793*f*v_lag[k];
    bus.i[k] = 2/3*(P_all*v_f[k] + Q_all*v_lag[k] + onset*(P_u*w[k] + Q_u*w_lead[k]))/v2
      + G*(bus.v[k] - v_f[k]);
  end for;
  annotation(Documentation(info = "<html>
<p>It draws its power at a voltage that is filtered with T_f in a frame turning at f. Parts of
constant current and constant impedance, and an unbalance, add to the demand. Start <code>v_f</code>
at the bus's voltage.</p>
</html>"));
end BandLimited;
