"""The CSV's numbers are those that Python's own formatting gives."""

import io

import numpy as np
import pytest

from cosim.results.formats.csv import CsvWriter, Header


@pytest.mark.parametrize("odd", [0.0, np.nan, -np.inf, 5e-324])
def test_values_keep_seven_digits_and_times_twelve(tmp_path, odd):
    random = np.random.default_rng(0)
    rows = random.normal(size=(500, 3)) * 10.0 ** random.integers(-30, 30, (500, 3))
    rows[7, 1] = odd
    writer = CsvWriter(tmp_path / "x", Header(["a", "b"], "case", 50.0, 1e-5, 1.0, 1999))
    writer.write(rows)
    writer.finish()
    wanted = io.StringIO("".join(f"{t:.12g},{a:.7g},{b:.7g}\n" for t, a, b in rows))
    found = np.loadtxt(tmp_path / "x.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(found, np.loadtxt(wanted, delimiter=","), rtol=1e-15)
