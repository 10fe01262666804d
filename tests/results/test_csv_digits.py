"""The digits that a CSV file keeps."""

import io

import numpy as np
import pytest

from cosim.results.formats.csv import CsvWriter, Header, read
from cosim.results.formats.digits import cells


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


def test_the_text_is_that_of_the_format_even_at_ties_and_powers_of_ten():
    random = np.random.default_rng(1)
    scales = 10.0 ** random.integers(-12, 3, 3000)
    ties = (random.integers(10**6, 10**7, 3000) + 0.5) * scales
    short = random.integers(0, 2000, 3000) * scales * 1e5
    powers = np.outer(10.0 ** np.arange(-6, 9), [1, 0.99999995, 0.99999994]).ravel()
    sizes = np.r_[ties, short, powers, random.random(3000) * scales * 1e7, np.nan, np.inf, 1e308]
    values = np.r_[sizes, -sizes, np.nextafter(sizes, 0), np.nextafter(sizes, np.inf)]
    found = [x.replace(b"\0", b"") for x in cells(values)]
    assert found == [b",%.7g" % x for x in values]
