within TubeGrid;
package Loads "Loads and generators"
end Loads;
