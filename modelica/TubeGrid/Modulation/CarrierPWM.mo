within TubeGrid.Modulation;
block CarrierPWM "Compares the duty cycles with the carrier"
  extends PartialPWM;
equation
  for k in 1:3 loop
    gate[k] = if duty[k] > carrier then 1 else 0;
  end for;
  annotation(Documentation(info = "<html>
<p>A gate is 1 while its duty cycle is above the carrier, so its pulse is centred on the carrier's
valley.</p>
</html>"));
end CarrierPWM;
