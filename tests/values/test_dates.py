import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tradespace import StudyError
from tradespace.values._dates import date_at, read_dates, read_day
from tradespace.values._entries import Entry


def dates(*texts, order=""):
    return [str(date_at(s.start)) for s in read_dates([Entry(t, "here") for t in texts], order)]


@pytest.mark.parametrize(
    "text",
    [
        "2019-03-04",
        "2019/3/4",
        "2019. 3. 4.",
        "20190304",
        "2019년 3월 4일",
        "2019年3月4日",
        "4 Mar 2019",
        "04-MAR-19",
        "04Mar2019",
        "March 4th, 2019",
        "Monday, March 4, 2019",
        "4th of March 2019",
        "4. März 2019",
        "2019 Mar  4",
        "2019 Mar  4 2329:45?",
        "2019-03-04T23:10:00.5Z",
        "2019-03-04 11:10 PM",
        "2019-063",
        "43528",
        "43528.75",
    ],
)
def test_spellings(text):
    assert dates(text) == ["2019-03-04"]


@given(
    st.dates(datetime.date(1957, 1, 1), datetime.date(2056, 12, 31)),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y", "%y/%m/%d", "%b %d, %y"]),
)
def test_a_date_is_read_rightly_or_refused_and_another_settles_it(date, form):
    settled = dates(date.strftime(form), datetime.date(1999, 12, 31).strftime(form))
    assert settled[0] == str(date)
    try:
        assert dates(date.strftime(form)) == [str(date)]
    except StudyError as error:
        assert "ambiguous" in str(error)


@pytest.mark.parametrize(
    ("texts", "mention"),
    [
        (["03/04/2019"], "2019-03-04 or 2019-04-03"),
        (["13/04/2019", "04/13/2019"], 'month first, unlike "13/04/2019"'),
        (["2019-02-30"], "not a date"),
        (["Mar-19"], "not a date"),
        (["2019.5"], "not a date"),
        (["730"], "not a date"),
    ],
)
def test_refusals(texts, mention):
    with pytest.raises(StudyError, match=mention):
        dates(*texts)


@pytest.mark.parametrize(
    ("text", "start", "days"),
    [
        ("2019?", "2019-01-01", 365),
        ("2021 Q2?", "2021-04-01", 91),
        ("2001 Nov", "2001-11-01", 30),
        ("12/2020", "2020-12-01", 31),
        ("1960s?", "1960-01-01", 3653),
    ],
)
def test_a_vague_date_is_a_span(text, start, days):
    (span,) = read_dates([Entry(text, "")])
    assert (str(date_at(span.start)), span.stop - span.start) == (start, days)
    with pytest.raises(StudyError, match="no one day"):
        read_day(Entry(text, ""))


@given(st.text("0123456789-/. :?qsMarT²٣", max_size=14))
def test_no_text_crashes(text):
    try:
        dates(text)
    except StudyError as error:
        assert str(error).startswith("here: ")
