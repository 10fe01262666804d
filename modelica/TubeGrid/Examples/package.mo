within TubeGrid;
package Examples "Circuits to simulate"
end Examples;
