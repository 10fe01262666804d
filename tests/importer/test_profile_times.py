"""Dates, clock times and Unix times, as meters and spreadsheets write them."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from fmu_kit.errors import InputError
from plant_models.profiles.options import Options
from plant_models.profiles.series import Profile


@pytest.fixture
def read(tmp_path):
    def read(times, heading="time", **options):
        rows = [f"{time};{k}" for k, time in enumerate(times)]
        (tmp_path / "day.csv").write_text("\n".join([f"{heading};p", *rows]), "utf-8")
        return Profile(tmp_path / "day.csv", Options(**options))

    return read


def passed(profile):
    return (profile.times.instant_s - profile.times.instant_s[0]).tolist()


MOMENTS = [datetime(2024, 6, 30, 23, 45) + timedelta(minutes=x) for x in (0, 15, 30, 735, 795)]
SPELLINGS = [
    *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M", "%Y-%m-%dT%H:%M:%S.%fZ", "%Y/%m/%d %H:%M"),
    *("%Y-%m-%d %H:%M:%S+00:00", "%Y-%m-%d %H:%M UTC", "%Y-%m-%dT%H:%M:%S+0000[UTC]"),
    *("%d.%m.%Y %H:%M", "%d.%m.%y %H:%M", "%d.%m.%Y %H.%M", "%d.%m.%Y - %H:%M Uhr"),
    *("%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%d-%m-%Y %H:%M", "%H:%M %d.%m.%Y"),
    *("%d-%b-%Y %H:%M", "%d-%b-%y %H:%M", "%B %d, %Y %I:%M%p", "%a, %d %b %Y %H:%M:%S GMT"),
    *("%a %b %d %H:%M:%S %Y", "%a %d.%m.%Y %H:%M", "%Y年%m月%d日 %H:%M"),
    *("%Y%m%d%H%M", "%Y%m%d%H%M%S", "%Y%m%dT%H%M%SZ", "%Y%m%d %H%M"),
]
UTC_S = [x.replace(tzinfo=UTC).timestamp() for x in MOMENTS]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_usual_spellings(read, spelling):
    assert read([x.strftime(spelling) for x in MOMENTS]).times.instant_s.tolist() == UTC_S


@pytest.mark.parametrize(
    ("heading", "times", "options"),
    [
        ("time_s", [f"{x:.0f}" for x in UTC_S], {}),
        ("Timestamp", [f"{1000 * x:.0f}" for x in UTC_S], {}),
        ("unix_time", [f"{x:.0f}000000000" for x in UTC_S], {}),
        ("Date", [f"{x / 86400 + 25569:.5f}" for x in UTC_S], {"time_unit": "excel"}),
        ("Datum;Uhrzeit", [f"{x:%d.%m.%Y;%H:%M}" for x in MOMENTS], {}),
        ("id;Day;From;To", [f"7;{x:%Y-%m-%d;%H:%M};23:59" for x in MOMENTS], {}),
        ("", [f"{x}" for x in MOMENTS], {}),
        ("Meter;7\nFrom;2024-06-30\n\nid;When", [f"7;{x}" for x in MOMENTS], {}),
        ("sent;read", [f"2025-01-01 00:00;{x}" for x in MOMENTS], {"time_column": ("Read",)}),
        ("time", [f"{x}" for x in reversed(MOMENTS)], {}),
        ("time", [f"{x + timedelta(hours=k)}+0{k}:00" for k, x in enumerate(MOMENTS)], {}),
        ("time", [f"{x + timedelta(hours=2)}" for x in MOMENTS], {"time_zone": "Europe/Oslo"}),
    ],
)
def test_other_forms_of_the_same_times(read, heading, times, options):
    assert read(times, heading, **options).times.instant_s.tolist() == UTC_S


@pytest.mark.parametrize(
    ("heading", "times", "seconds"),
    [
        ("time", ["00:01:00", "23:59:00", "24:00:00"], [0, 86280, 86340]),
        ("time", ["23:30", "23:45", "0:00", "0:15"], [0, 900, 1800, 2700]),
        ("time", ["11:45 AM", "12:00 PM", "1:00 PM"], [0, 900, 4500]),
        ("time", ["00:00:00,25", "00:00:01"], [0, 0.75]),
        ("time", ["00:00-00:15", "00:15-00:30", "00:30-00:45"], [0, 900, 1800]),
        ("time", ["2024-06-01 00:00-01:00", "2024-06-01 01:00-02:00"], [0, 3600]),
        ("time", ["2024-06-01 00:00 - 2024-06-01 01:00", "2024-06-01 01:00 - 02:00"], [0, 3600]),
        ("time", ["31.12.2024 23:00", "31.12.2024 24:00", "01.01.2025 01:00"], [0, 3600, 7200]),
        ("time", ["2024-06-01", "2024-06-01 00:15"], [0, 900]),
        ("time", ["31 März 2024", "1er avril 2024", "2nd April 2024"], [0, 86400, 172800]),
        ("time", ["2024-10-27 02:30 CEST", "2024-10-27 02:00 CET"], [0, 1800]),
        ("date;hour", ["2024-06-01;23", "2024-06-01;24", "2024-06-02;1"], [0, 3600, 7200]),
        ("Time (h)", ["0", "0,5"], [0, 1800]),
        ("time_ms", ["0", "20"], [0, 0.02]),
        ("minute", ["0", "15"], [0, 900]),
    ],
)
def test_the_time_that_passes(read, heading, times, seconds):
    assert passed(read(times, heading)) == seconds


def test_an_order_of_day_and_month_that_is_open_is_asked_for(read):
    times = ["01/02/2024 00:00", "01/03/2024 00:00"]
    ask = 'date_order to "day_first" for 2024-02-01 or "month_first" for 2024-01-02'
    with pytest.raises(InputError, match=ask):
        read(times)
    assert passed(read(times, date_order="day_first")) == [0, 29 * 86400]
    assert passed(read(times, date_order="month_first")) == [0, 86400]
    assert passed(read([*times, "01/13/2024 00:00"]))[1] == 86400
    with pytest.raises(InputError, match="date_order"):
        read(["06.01.2024", "06.02.2024"])


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("named", [False, True])
def test_local_times_across_a_change_of_the_clock_are_even(read, seed, named):
    name, *change = [
        ("Europe/Berlin", 2016, 3, 27, 1),
        ("Europe/Berlin", 2016, 10, 30, 1),
        ("Europe/London", 2023, 10, 29, 1),
        ("America/Chicago", 2024, 3, 10, 8),
        ("America/Chicago", 2024, 11, 3, 7),
        ("Australia/Sydney", 2024, 4, 6, 16),
    ][seed % 6]
    draw = random.Random(seed)
    step, before = timedelta(minutes=draw.choice([5, 15, 30, 60])), draw.randint(3, 20)
    moments = [datetime(*change, tzinfo=UTC) + k * step for k in range(-before, 20)]
    times = [f"{x.astimezone(ZoneInfo(name)):%d.%m.%Y %H:%M}" for x in moments]
    profile = read(times, time_zone=name if named else None)
    assert passed(profile) == [k * step.seconds for k in range(len(times))]
    assert any("daylight saving" in note for note in profile.table.notes) != named


@pytest.mark.parametrize("zone", [None, "Europe/Vienna"])
def test_a_meter_that_stamps_the_end_of_each_interval(read, zone):
    clock = ["01:30", "02:00", "02:30", "03:00", "02:30", "03:00", "03:30"]
    profile = read([f"27.10.2024 {x}" for x in clock], time_zone=zone)
    assert passed(profile) == [1800 * k for k in range(7)]


def test_a_repeated_hour_that_was_sorted_by_the_clock(read):
    clock = ["01:30", "02:00", "02:00", "02:30", "02:30", "03:00"]
    profile = read([f"27.10.2024 {x}" for x in clock], time_zone="Europe/Brussels")
    assert passed(profile) == [1800 * k for k in range(6)]
    assert profile.values(["p"], range(6))["p"].tolist() == [0, 1, 3, 2, 4, 5]


def test_a_missing_hour_on_a_weekday_is_no_change_of_the_clock(read):
    profile = read([f"2024-03-27 0{hour}:00" for hour in (0, 1, 3, 4)])
    assert passed(profile) == [0, 3600, 10800, 14400]


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        (["0", "15"], {}, "row 3, column time: 15 has no unit. Set profile.time_unit"),
        (["45444", "45445"], {}, '"excel" for the day numbers'),
        (["2024060100", "2024060101"], {}, "may be a Unix time, or a date and hour"),
        (["1717200000", "1e30"], {}, "row 3.*no Unix time"),
        (["2024-06-31 00:00"], {}, "row 2, column time: '2024-06-31 00:00' is not a date"),
        (["2024-06-01 00:00", "2024-06-01 25:00"], {}, "row 3.*is not a date"),
        (["2024-06-01 00:00", ""], {}, "row 3, column time: the cell is empty"),
        (["2024-06-01 00:00", "00:15"], {}, "row 3.*like the first row's"),
        (["00:00.0", "15:00.0"], {}, "row 2.*is not a date"),
        (["2024-06-01 00:00 IST"], {}, "row 2.*is not a date"),
        (["13/06/2024", "06/14/2024"], {}, "row 3.*no date in the order of the rows above"),
        (["13/06/2024"], {"date_order": "month_first"}, 'no date in the order "month_first"'),
        (["2024-06-01 00:00Z", "2024-06-01 03:00"], {}, "row 3.*no offset from UTC"),
        (["2024-06-01 00:00"] * 2, {}, "row 3.*not later than.*only_rows"),
        (["12:45", "01:00"], {}, "01:00 is not later than 12:45"),
        (["2024-06-01"], {"time_zone": "../Berlin"}, "no known zone"),
        (["2024-06-01"], {"time_column": ("when",)}, "no row of headings has when"),
    ],
)
def test_times_that_are_not_certain_are_refused(read, times, options, message):
    with pytest.raises(InputError, match=rf"day\.csv.*{message}"):
        read(times, **options)


def test_ten_digits_that_may_be_a_date_with_a_short_year_are_not_guessed(read):
    with pytest.raises(InputError, match="may be a Unix time, or a date and time"):
        read(["2406010045", "2406010100"])
    assert passed(read(["2406010045", "2406010100"], time_unit="s")) == [0, 55]


def test_the_start_of_an_interval_goes_before_its_end(read):
    rows = ["2024-06-01 00:15;2024-06-01 00:00", "2024-06-01 01:00;2024-06-01 00:15"]
    assert passed(read(rows, "End time;Start time")) == [0, 900]


@pytest.mark.parametrize(("marks", "noted"), [("start", True), ("end", False)])
def test_a_heading_that_names_the_end_of_an_interval_is_noted(read, marks, noted):
    notes = read(["10:15", "10:30"], "Interval ending", time_marks=marks).table.notes
    assert any("profile.time_marks" in x for x in notes) == noted
