"""One run or design, from a study to its folder."""
