within TubeGrid.Loads;
model MeteredBandLimited "BandLimited with a current sensor"
  extends BandLimited;
  output Units.Current current[3] "Current into the load";
equation
  current = bus.i;
end MeteredBandLimited;
