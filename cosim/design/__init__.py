"""Where the inverters stand, and their hardware and gains."""
