within TubeGrid.Inverters;
model Switched "Inverter with every PWM edge"
  extends PartialIdeal;
  parameter Units.Frequency f = 50e3 "Carrier frequency";
  parameter Units.Angle phase = 0 "Delay of the carrier";
  Modulation.CarrierPWM pwm(f = f, phase = phase)
    annotation(Placement(transformation(extent = {{-10, 40}, {10, 60}})));
equation
  pwm.duty = duty;
  bridge.s = pwm.gate;
end Switched;
