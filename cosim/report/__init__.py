"""Reports and figures.

`page`, `tables`, `drawing`, `diagram` and `thinning` are pieces for any report. Only the modules
that draw import Matplotlib, so a page without figures is written in no time.
"""
