"""Cases, masters, results and the command line."""
