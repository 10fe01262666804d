within TubeGrid.Branches;
model CouplingTransformer "An inverter's own transformer: p at its filter capacitor, n at the bus"
  extends Transformer;
end CouplingTransformer;
