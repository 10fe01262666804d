within TubeGrid;
package Branches "Passive network elements"
end Branches;
