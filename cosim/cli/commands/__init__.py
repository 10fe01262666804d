"""One module per command, each with `register`. It does its heavy imports when it runs."""
