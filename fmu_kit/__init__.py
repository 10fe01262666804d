"""What every FMU needs: the FMI entry points, model descriptions and the C build."""
