from datetime import UTC, datetime

import pytest
from dateutil.tz import gettz

from pipeline.errors import Misused
from pipeline.files import rows

MOMENT = datetime(2024, 3, 14, 15, 30, tzinfo=UTC).timestamp()
MIDNIGHT = datetime(2024, 3, 14, tzinfo=UTC).timestamp()


def profits(read, *cells, delimiter=";", **options):
    lines = [f"item{delimiter}profit", *(f'a{delimiter}"{cell}"' for cell in cells)]
    events = read("ratings", "\n".join(lines), **options)
    return [event.get("profit") if isinstance(event, dict) else event for event in events]


def times(read, *cells, **options):
    lines = ["item,profit,time", *(f'a,1,"{cell}"' for cell in cells)]
    return [event.get("time") for event in read("ratings", "\n".join(lines), **options)]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("12,5", 12.5),
        ("0,125", 0.125),
        ("0.125", 0.125),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1,234,567", 1234567),
        ("1\u00a0234,5 €", 1234.5),
        ("-$3.50", -3.5),
        ("(3.50)", -3.5),
        ("\u22124", -4),
        ("1,5E+3", 1500),
        ("7.1%", 0.071),
        ("12,5 %", 0.125),
        ("N/A", None),
        ("1,2,3", "1,2,3"),
        ("about 4", "about 4"),
        ("inf", "inf"),
    ],
)
def test_numbers(read, delimiter, cell, number):
    assert profits(read, cell, delimiter=delimiter) == [number]


def test_the_other_numbers_settle_an_unclear_one(read):
    assert profits(read, "1,234", "1.234", "0,5") == [1.234, 1234, 0.5]
    assert profits(read, "1,234", "1.234", "0.5") == [1234, 1.234, 0.5]


@pytest.mark.parametrize(("cell", "delimiter"), [("1,234", ","), ("1,234", ";"), ("1.234", ";")])
def test_or_else_a_flag_does(read, cell, delimiter):
    with pytest.raises(Misused, match=r"data.csv:3: .* --decimal comma"):
        profits(read, "5", cell, delimiter=delimiter)
    found = {mark: profits(read, cell, delimiter=delimiter, decimal=mark)[0] for mark in ".,"}
    assert found == {mark: 1.234 if mark in cell else 1234 for mark in ".,"}


def test_an_unclear_cell_far_down_is_set_aside(read, monkeypatch):
    monkeypatch.setattr(rows, "TRIAL_ROWS", 1)
    assert "--decimal" in profits(read, "5", "1,234")[1][1]


def test_percentages_words_and_truth_values(read):
    table = "provider,claim,Probability (%)\na,c,80\na,c,1%\na,c,likely"
    assert [event["probability"] for event in read("assertions", table)] == [0.8, 0.01, "likely"]
    outcomes = read("assertions", "claim,outcome\nc,Yes\nc,FALSE\nc,1.0\nc,maybe")
    assert [event["outcome"] for event in outcomes] == [True, False, True, "maybe"]
    assert profits(read, "80%", percent_scale=True) == [80]


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        ("2024-03-14T15:30:00Z", MOMENT),
        ("2024-03-14 21:00:00+0530", MOMENT),
        ("2024-03-14 15:30:00 UTC", MOMENT),
        ("2024/3/14 15:30", MOMENT),
        ("14.03.2024 15:30", MOMENT),
        ("3/14/24 3:30 PM", MOMENT),
        ("14-03-2024", MIDNIGHT),
        ("14-Mar-24", MIDNIGHT),
        ("March 14, 2024", MIDNIGHT),
        ("20240314", MIDNIGHT),
        ("20240314153000", MOMENT),
        ("Thu Mar 14 08:30:00 PDT 2024", MOMENT),
        ("Thu Mar 14 2024 16:30:00 GMT+0100 (Central European Time)", MOMENT),
        ("1710430200", MOMENT),
        ("1710430200,5", MOMENT + 0.5),
        ("1710430200000000000", MOMENT),
        ("0", 0),
        ("n/a", None),
        ("15:30", "15:30"),
        ("March 2024", "March 2024"),
        ("31/02/2024 3:00 PM", "31/02/2024 3:00 PM"),
        ("2024-13-01 3:00 PM", "2024-13-01 3:00 PM"),
        ("soon", "soon"),
        ("15:" + "9" * 30, "15:" + "9" * 30),
    ],
)
def test_times(read, cell, seconds):
    assert times(read, cell) == [seconds]


def test_day_or_month_first(read):
    april, march = times(read, "2024-04-03", "2024-03-04")
    assert times(read, "03/04/2024", "14/03/2024")[0] == april
    assert times(read, "03/04/2024", "03/14/2024")[0] == march
    assert times(read, "03/04/2024", day_first=True) == times(read, "03.04.2024") == [april]
    assert times(read, "03/04/2024", day_first=False) == [march]
    with pytest.raises(Misused, match="--day-first or --month-first"):
        times(read, "03/04/2024")


def test_excels_day_numbers_are_pointed_out(read):
    assert times(read, "45365") == [45365]
    assert "--excel-dates" in read.notes[0]
    assert times(read, "45365", "45365,64583", excel_dates=True) == [MIDNIGHT, MOMENT]


def test_time_zones(read):
    cells = "2024-03-14 16:30", "14 Mar 2024 16:30", "2024-03-14T15:30Z"
    assert times(read, *cells, zone=gettz("Europe/Paris")) == [MOMENT] * 3
    with pytest.raises(Misused, match="--timezone"):
        times(read, "14 Mar 2024 21:00 IST")
    assert times(read, "14 Mar 2024 21:00 IST", zone=gettz("Asia/Kolkata")) == [MOMENT]
