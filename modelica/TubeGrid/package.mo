within;
package TubeGrid "Three-phase inverters, lines and loads for islanded microgrids"
  annotation(Documentation(info = "<html><p>Outside FourWire, no component draws a zero-sequence current or makes a
zero-sequence voltage. Voltages are therefore taken to a common star point, and a circuit needs no
ground. Powers are three-phase, consumption positive. A magnitude is a peak phase value.</p></html>"));
end TubeGrid;
