within TubeGrid;
package Filters "Output filters"
end Filters;
