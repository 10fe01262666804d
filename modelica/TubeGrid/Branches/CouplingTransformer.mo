within TubeGrid.Branches;
model CouplingTransformer "An inverter's own transformer: p at its filter capacitor, n at the bus"
  extends Transformer;
  annotation(Documentation(info = "<html>
<p>A Transformer between an inverter's capacitor and its bus. To step up, <code>ratio</code> is
below 1. R, L and the current are those on the bus's side.</p>
</html>"));
end CouplingTransformer;
