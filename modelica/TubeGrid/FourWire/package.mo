within TubeGrid;
package FourWire "Elements that carry a neutral current"
  annotation(Documentation(info = "<html>
<p>Voltages are from phase to neutral. The neutral has no node of its own: its impedance is part of
each line's, as if it were earthed at every bus.</p>
</html>"));
end FourWire;
