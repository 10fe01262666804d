within TubeGrid;
package Interfaces "Connectors"
end Interfaces;
