within TubeGrid;
package Inverters "DC source, bridge and filter as one unit"
  annotation(Documentation(info = "<html>
<p>Each inverter takes three duty cycles, and gives the measurements that a controller needs. Its
bus is its filter capacitor. For an LCL filter add a Filters.GridInductor, and for a transformer a
Branches.CouplingTransformer.</p>
</html>"));
end Inverters;
