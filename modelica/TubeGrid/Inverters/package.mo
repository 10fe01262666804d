within TubeGrid;
package Inverters "DC source, bridge and filter as one unit"
end Inverters;
