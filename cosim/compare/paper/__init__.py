"""The results of the paper's example: its runs, its claims and its figures."""
