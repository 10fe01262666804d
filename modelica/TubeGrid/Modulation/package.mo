within TubeGrid;
package Modulation "From duty cycles to gate signals"
end Modulation;
