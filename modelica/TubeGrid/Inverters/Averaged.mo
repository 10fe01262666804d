within TubeGrid.Inverters;
model Averaged "Inverter whose legs give their mean over a carrier period"
  extends PartialIdeal;
equation
  bridge.s = duty;
end Averaged;
