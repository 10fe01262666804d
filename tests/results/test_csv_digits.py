"""The digits that a CSV file keeps."""

import io

import numpy as np
import pytest

from cosim.results.formats.csv import CsvWriter, Header, read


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


def test_whole_numbers_come_back_as_floats(tmp_path):
    writer = CsvWriter(tmp_path / "x", Header(["a"], "case", 50.0, 1e-5, 1.0, 1999))
    writer.write(np.array([[0.0, 3.0], [1.0, 0.0]]))
    writer.finish()
    (rows,) = read(tmp_path / "x.csv", ["a"], 10)
    assert list(rows.dtypes) == [float, float] and rows["a"].tolist() == [3, 0]
