within TubeGrid.FourWire;
model SinglePhaseLoad "Band-limited load from a phase to the neutral, or between two phases"
  extends Loads.PartialDemand;
  Interfaces.FourWirePlug bus annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  parameter Units.Ratio w_a = 1 "1 if it is fed from phase a, and -1 if it returns there";
  parameter Units.Ratio w_b = 0 "1 if it is fed from phase b, and -1 if it returns there";
  parameter Units.Ratio w_c = 0 "1 if it is fed from phase c, and -1 if it returns there";
  parameter Units.Frequency f = 50 "Grid frequency";
  parameter Units.Time T_f = 5e-3 "Time constant of the voltage filter";
  parameter Units.Conductance G = 0.05 "Conductance above the filter's bandwidth" annotation(Evaluate = true);
  parameter Units.Voltage V_n = 100 "Rated amplitude of its own voltage";
  parameter Units.Ratio k_P = 1 "Its share of the active demand";
  parameter Units.Ratio k_Q = 1 "Its share of the reactive demand";
  parameter Units.ActivePower P_o = 0 "Constant power beside that share";
  parameter Units.ReactivePower Q_o = 0 "Constant power beside that share";
  parameter Units.ActivePower P_i = 0 "Constant-current part, at rated voltage";
  parameter Units.ReactivePower Q_i = 0 "Constant-current part, at rated voltage";
  parameter Units.ActivePower P_z = 0 "Constant-impedance part, at rated voltage";
  parameter Units.ReactivePower Q_z = 0 "Constant-impedance part, at rated voltage";
  Units.Voltage v "Voltage over the load";
  Units.Voltage v_f "Voltage through a band-pass filter at the grid frequency";
  Units.Voltage v_lag "Filtered voltage, a quarter turn behind";
  Units.SquaredVoltage v2 "Squared amplitude";
  Units.Ratio u "Amplitude over its rated value";
  Units.Current i "Current";
equation
  v = w_a*bus.u[1] + w_b*bus.u[2] + w_c*bus.u[3];
  der(v_f) = 2*(v - v_f)/T_f - 2*3.141592653589793*f*v_lag;
  der(v_lag) = 2*3.141592653589793*f*v_f;
  v2 = max(v_f^2 + v_lag^2, V_min^2);
  u = sqrt(v2)/V_n;
  i = 2*((k_P*P + P_o + P_i*u + P_z*u^2)*v_f + (k_Q*Q + Q_o + Q_i*u + Q_z*u^2)*v_lag)/v2
    + G*(v - v_f);
  bus.i[1] = w_a*i;
  bus.i[2] = w_b*i;
  bus.i[3] = w_c*i;
  annotation(Documentation(info = "<html>
<p>Loads.BandLimited for one phase. The inputs are the demand of the whole bus, so all its loads can
share one signal. Start <code>v_f</code> and <code>v_lag</code> at the steady voltage.</p>
</html>"));
end SinglePhaseLoad;
