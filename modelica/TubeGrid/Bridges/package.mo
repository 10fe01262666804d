within TubeGrid;
package Bridges "Power stages"
end Bridges;
