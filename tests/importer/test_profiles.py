"""CSV profiles: as people save them, and those that must be refused."""

from types import SimpleNamespace

import pytest

from fmu_kit.errors import InputError
from plant_models.profiles import lines
from plant_models.profiles.series import Profile

CLEAN = "time_s,load_süd_p_w,load_7_q_var\n0,12500,-40.5\n0.25,1250.75,0\n1.125,2e3,1.375\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read_profile(path):
    profile = Profile(path)
    time_s = profile.times.instant_s
    columns = profile.values(profile.names, range(len(time_s)))
    return SimpleNamespace(source=profile.source, time_s=time_s, columns=columns)


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "day.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_profile(path)

    return read


def each_line(text, change):
    return "".join(f"{change(line)}\n" for line in text.splitlines())


def quoted(text, separator):
    return each_line(text, lambda line: separator.join(f'"{c}"' for c in line.split(";")))


SAVED = {
    "clean": CLEAN,
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "two byte-order marks": "\ufeff\ufeff" + CLEAN,
    "accents of macOS": CLEAN.replace("ü", "u\u0308"),
    "Windows line ends": CLEAN.replace("\n", "\r\n") + "\x1a",
    "Mac line ends": CLEAN.replace("\n", "\r").strip(),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "Excel's Unicode text": GERMAN.replace(";", "\t").encode("utf-16"),
    "aligned with spaces": each_line(CLEAN, lambda line: f"  {line.replace(',', '   ')} "),
    "sep line": "sep=;\n" + GERMAN,
    "unusual sep line": "sep=:\n" + GERMAN.replace(";", ":"),
    "titles": 'Feeder 7, 2" duct;;\n"Exported\n2024\n\n' + GERMAN,
    "comments": "# time_s, then the loads\n" + CLEAN + "# checked\n",
    "units": CLEAN.replace("\n", "\n[s],[W],[var]\n", 1),
    "a total": CLEAN + "Total,15750.75,-39.125\n",
    "NumPy's heading": "# " + CLEAN,
    "empty rows": GERMAN.replace("\n", "\n\n;;\n \n"),
    "outer separators": each_line(GERMAN, lambda line: f";{line};;"),
    "quotes": quoted(GERMAN, "; "),
    "quoted decimal commas": quoted(GERMAN, ","),
    "capitals and spaces": CLEAN.upper().replace(",", " ,\u00a0"),
    "unit in brackets": CLEAN.replace("time_s", "Time [s]"),
    "time last": each_line(CLEAN, lambda line: "{2},{0}".format(*line.partition(","))),
    "row numbers": "".join(f"{k or ''},{line}\n" for k, line in enumerate(CLEAN.splitlines())),
    "typeset": GERMAN.replace("-", "−").replace("12500", "12\u202f500").replace("1250,", "1'250,"),
    "thousands that the column proves": GERMAN.replace("12500", "12.500").replace("1250", "1.250"),
}


@pytest.mark.parametrize("form", SAVED)
def test_profile_as_people_save_it(read, form):
    profile = read(SAVED[form])
    assert profile.source.endswith("day.csv")
    assert profile.time_s.tolist() == [0, 0.25, 1.125]
    assert [(name, values.tolist()) for name, values in profile.columns.items()] == [
        ("load_süd_p_w", [12500, 1250.75, 2000]),
        ("load_7_q_var", [-40.5, 0, 1.375]),
    ]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("time_s,p\n0,1.250", 1.25),
        ("time_s;p\n0,5;1,250", 1.25),
        ("time_s;p\n0.5;1.250", 1.25),
        ("time_s;p\n0;1,2500", 1.25),
        ("time_s;p\n0;0,125", 0.125),
        ("time_s;p\n0;1,250E+3", 1250),
        ("time_s;p\n0;1.250.000", 1_250_000),
        ('time_s,p\n0,"1,250"\n1,"1,250,000"', 1250),
    ],
)
def test_the_file_settles_what_a_mark_means(read, text, value):
    assert read(text).columns["p"][0] == value


@pytest.mark.parametrize(
    "text",
    [
        "time_s;p\n0;1,250",
        "time_s;p\n0;1.250",
        "time_s;p\n0,5;1.250",
        'time_s,p\n0.5,"1,250"',
        'time_s,p\n0,1.250\n"0,5",3',
        "time_s;p\n0;1,250\n1;2.5",
        "time_s;p\n0;1,250\n1;2.5\n2;2,5",
    ],
)
def test_an_ambiguous_number_is_refused(read, text):
    with pytest.raises(InputError, match=r"row 2, column p: 1.250 may mean 1\.25 or 1250\. Write"):
        read(text)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (" \n", "the file is empty"),
        (b"PK\x03\x04", "this is a workbook"),
        (CLEAN.encode("utf-16")[:-1], "it is not text"),
        ("\nstep,p\n0,1", "no headings stand above a column of times; row 2 is 'step,p'"),
        ("time_s,p\n", "no values follow"),
        ("time_s\n0", "row 1: time_s is the only heading"),
        ("time_s,p, P\n0,1,2", "row 1: columns 2 and 3 are both headed p"),
        ("0,1\ntime_s,p\n1,2", "row 1 has values above the headings"),
        ("time_s,p,\n0,5,1,5", "row 2, column 3: '1' has no heading.*semicolons"),
        (",time_s,p\n7,0,1", "row 2, column 1: '7' has no heading"),
        ("title\n\ntime_s,p,q\n0,1", "row 4, column q: the cell is empty"),
        ("time_s,p\n0,1\ntime_s,p\n1,2", "row 3, column time_s: 'time_s' is not"),
        ("time_s,p\n0,1\n#REF!,2", "row 3, column time_s: '#REF!' is not"),
        ("time_s,p\n0,1\n00:15,1", "row 3, column time_s: '00:15' is not"),
        *(
            (f"time_s;p\n0;{cell}", "row 2, column p: .* is not a finite number")
            for cell in ("nan", "inf", "1e999", "5 kW", "50%", "1_000", "12 34", "1,2,3", "-", ".")
        ),
        ("time_s,p\n-1,1", "row 2, column time_s: -1 is negative"),
        ("time_s,p\n0,1\n2,1\n\n2,3", "row 5, column time_s: 2 is not later than 2 in row 3"),
        ("time_s,p\n1,1\n0.5,1", "row 3, column time_s: 0.5 is not later than 1"),
    ],
)
def test_bad_profile(read, content, message):
    with pytest.raises(InputError, match=rf"day\.csv: {message}"):
        read(content)


def test_a_missing_profile(tmp_path):
    with pytest.raises(InputError, match=r"none\.csv: .*Check the path"):
        read_profile(tmp_path / "none.csv")


def test_too_large_a_profile(read, monkeypatch):
    monkeypatch.setattr(lines, "MAX_PROFILE_BYTES", 1_000_000)
    with pytest.raises(InputError, match="limit of 1 MB"):
        read(b" " * 1_000_001)
