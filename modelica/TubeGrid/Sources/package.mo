within TubeGrid;
package Sources "Sources"
end Sources;
