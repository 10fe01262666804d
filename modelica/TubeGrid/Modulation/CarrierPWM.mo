within TubeGrid.Modulation;
block CarrierPWM "Compares the duty cycles with the carrier"
  extends PartialPWM;
equation
  for k in 1:3 loop
    gate[k] = if duty[k] > carrier then 1 else 0;
  end for;
end CarrierPWM;
