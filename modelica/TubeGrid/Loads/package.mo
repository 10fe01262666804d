within TubeGrid;
package Loads "Loads and generators"
  annotation(Documentation(info = "<html>
<p>Loads whose demand is a signal. Use ConstantPower on a bus with a capacitor, and BandLimited on
any bus.</p>
</html>"));
end Loads;
