"""`calibrate`, against SciPy's regression, exact quotes and the models' own prices."""

import itertools
import shlex
import tomllib

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import tradespace
from tests.support import FIXTURES, published
from tradespace.adapters._quotes import Quotes, read_quotes
from tradespace.model_analyses._calibration import fit_law
from tradespace.values._money import Currency

pytestmark = pytest.mark.filterwarnings("ignore::tradespace.StudyWarning")
LOTS = FIXTURES / "invented-quotes.csv"
PLAIN = "reliability,price\n0.5,10\n0.6,12.5\n0.7,14\n0.9,21\n"


@pytest.fixture
def calibrate(cli, write):
    return lambda text, *flags: cli("calibrate", write(text, "q.csv"), *flags)


def fitted(reliability, price, quantity=None):
    return fit_law(Quotes("", [""] * len(price), price, reliability, quantity, Currency("", 1), []))


def ends(interval):
    return [interval[key] for key in ("estimate", "low", "high")]


def test_it_agrees_with_linregress(calibrate):
    document = calibrate(PLAIN, "--json").json
    steps, prices = np.array([0, 1, 2, 4]), np.array([10, 12.5, 14, 21])
    line, t = stats.linregress(steps, np.log(prices)), stats.t.ppf([0.5, 0.05, 0.95], 2)
    assert ends(document["cost_exponent"]) == pytest.approx(np.exp(line.slope + t * line.stderr))
    expected = np.exp(line.intercept + t * line.intercept_stderr)
    assert ends(document["unit_cost"]) == pytest.approx(expected)
    residuals = prices / np.exp(line.intercept + line.slope * steps) - 1
    assert [each["residual"] for each in document["quotes"]] == pytest.approx(residuals)
    assert (document["format"], document["messages"]) == (1, [])


@pytest.mark.parametrize("slope", [0.85, 1])
def test_exact_quotes_give_back_their_law(slope):
    reliability, quantity = np.array([0.5, 0.6, 0.8, 0.9]), np.array([1.0, 40, 8, 20])
    price = 7 * 1.3 ** (10 * reliability - 5) * slope ** np.log2(quantity)
    law, messages = fitted(reliability, price, quantity)
    for interval, truth in zip(law.parameters().values(), (1.3, 7, slope), strict=True):
        assert interval == pytest.approx((truth, truth, truth))
    assert not [each for each in messages if each.is_warning]


def test_nine_intervals_in_ten_hold_the_truth():
    reliability, quantity = np.linspace(0.6, 0.9, 6), np.array([4.0, 60, 12, 30, 100, 8])
    price = 7 * 1.3 ** (10 * reliability - 5) * 0.8 ** np.log2(quantity)
    held = []
    for noise in np.random.default_rng(1).lognormal(0, 0.1, (1000, 6)):
        intervals = fitted(reliability, price * noise, quantity)[0].parameters().values()
        held.append([i.low < x < i.high for i, x in zip(intervals, (1.3, 7, 0.8), strict=True)])
    assert np.mean(held, axis=0) == pytest.approx(0.9, abs=0.03)


def test_the_ranking_warning_agrees_with_every_pair():
    random, outcomes = np.random.default_rng(2), set()
    for _ in range(100):
        reliability = random.integers(5, 10, 4) / 10
        price = np.round(10 * reliability + random.normal(0, 0.7, 4))
        law, messages = fitted(reliability, price)
        pairs = itertools.permutations(zip(price, law.fitted, strict=True), 2)
        reverses = any(p < q and f > g + 1e-8 for (p, f), (q, g) in pairs)
        assert reverses == ("ranking-differs" in {each.kind for each in messages})
        outcomes.add(reverses)
    assert outcomes == {True, False}


def pasted(out):
    return tomllib.loads(out.partition("reliability_step:\n")[2].partition("\n\n")[0])


@pytest.mark.parametrize(("currency", "scale"), [("$M", 1), ("kUSD", 1000)])
def test_the_pasted_lines_give_back_the_fitted_prices(cli, write, currency, scale):
    document, lines = cli("calibrate", LOTS, "--json").json, pasted(cli("calibrate", LOTS).out)
    assert lines == document["inputs"]
    fleet = {"required_satellites": 1, "mission_life": "5 years", "ground_spares": 0}
    study = {"format": 2, "models": ["fleet"], "currency": currency, "parameters": fleet | lines}
    rows = "".join(f"{each['quantity']},{each['reliability']}\n" for each in document["quotes"])
    table = write("satellites,satellite_reliability\n" + rows, "designs.csv")
    run = cli("evaluate", write(study), "--designs", table, "--output=committed_cost", "--json")
    prices = [each["committed_cost"] / each["satellites"] for each in run.json["designs"]]
    assert prices == pytest.approx([scale * q["fitted"] for q in document["quotes"]], rel=1e-5)


@pytest.mark.parametrize("header", ["price", "price ($M)"])
def test_the_sweep_runs_and_holds_the_price_at_the_centre(cli, write, calibrate, header):
    out = calibrate(PLAIN.replace("price", header)).out
    study = write(published(currency="$M", parameters=pasted(out)))
    (line,) = (each for each in out.splitlines() if each.startswith("tradespace sweep"))
    assert cli(*shlex.split(line.replace("STUDY", study))[1:]).status == 0
    assert f"unit_cost={stats.gmean([10, 12.5, 14, 21]):.7g}" in line
    assert "reference_reliability=0.675 " in line
    code = repr(tradespace.calibrate("q.csv")).splitlines()[-1]
    assert isinstance(eval(code, {"tradespace": tradespace, "STUDY": study}), tradespace.Result)


@pytest.mark.parametrize(
    ("rows", "kinds", "pastes", "sweeps"),
    [
        ("0.8,1,10", {"one-reliability"}, False, False),
        ("0.8,1,10 0.8,4,8 0.8,16,7", {"one-reliability"}, False, False),
        ("0.5,1,10 0.7,1,14", {"no-degrees-of-freedom"}, True, False),
        ("0.5,1,14 0.6,1,12 0.7,1,10", {"exponent-below-one"}, True, True),
        ("0.5,1,10 0.6,1,15 0.7,1,12", {"exponent-uncertain", "ranking-differs"}, True, True),
        ("0.6,1,10 0.7,1,12 0.8,1,14", {"extrapolated-reliability"}, True, True),
        ("0.5,4,10 0.6,1,12 0.7,2,14", {"no-learning"}, True, True),
        ("0.5,1,10 0.5,2,11 0.9,1,20 0.9,2,22", {"no-learning"}, True, True),
        ("0.5,1,10 0.5,1,11 0.9,8,20 0.9,8,21", {"quantity-confounded", "no-learning"}, True, True),
        ("0.5,10,10 0.5,11,9.9 0.9,80,20 0.9,88,19.7", {"quantity-confounded"}, True, True),
        ("0.5,1,10 0.500001,1,12 0.500002,1,15", {"one-reliability"}, False, False),
    ],
)
def test_warnings(calibrate, rows, kinds, pastes, sweeps):
    text = "reliability,quantity,price\n" + rows.replace(" ", "\n")
    document = calibrate(text, "--json").json
    assert {m["kind"] for m in document["messages"] if m["severity"] == "warning"} == kinds
    assert (bool(document["inputs"]), bool(document["sweep"])) == (pastes, sweeps)
    assert calibrate(text, "--strict").status == 3


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("reliability,price\n80%,$12M\n90 %,$1500k\n", "million USD"),
        ('Reliability (%),Unit price ($M)\n80,12\n90,"$1,500.0k"\n', "million USD"),
        ("Offers\n\nreliability;price\n0,8;12 M€\n0,9;1,5 M€\n", "million EUR"),
        ("reliability,price,currency\n0.8,12M,GBP\n0.9,1.5M,£\n", "million GBP"),
        ("reliability,price (million)\n0.8,12\n0.9,1.5e0\n", "million"),
    ],
)
def test_quotes_as_people_type_them(text, unit):
    quotes = read_quotes(text.encode(), "q.csv")
    assert ([*quotes.price], [*quotes.reliability], quotes.unit) == ([12, 1.5], [0.8, 0.9], unit)


@pytest.mark.parametrize(
    ("text", "mentions"),
    [
        ("price,reliability\n$12M,0.8\n€11M,0.7", ["row 3", "EUR", "one currency"]),
        ("price,reliability\n$12M,0.8\n11,0.7", ["row 3", "no unit"]),
        ("price,reliability\n12M,0.8\n11,0.7", ["row 3", "no unit"]),
        ("price ($M),reliability\n€12M,0.8", ["row 2", "EUR and USD"]),
        ("price,reliability,currency\n12,0.8,USD\n11,0.7,EUR", ["row 3", "one currency"]),
        ("price (kg),reliability\n12,0.8", ["price (kg)", "remove it"]),
        ("price,reliability\n-$12M,0.8", ["row 2", "above 0"]),
        ("price,reliability\n0,0.8", ["row 2", "above 0"]),
        ("price,reliability\n$10-12M,0.8", ["row 2", "$12M"]),
        ("price,reliability\n,0.8", ["row 2", "is empty"]),
        ("price;reliability\n1.200 €;0,8", ["row 2", "thousands or decimals"]),
        ("price,reliability\n12,80", ["row 2", "80 %"]),
        ("price,reliability,quantity\n12,0.8,2.5", ["row 2", "whole"]),
        ("cost,reliability\n12,0.8", ["no column price"]),
    ],
)
def test_bad_quotes_are_refused(calibrate, text, mentions):
    assert calibrate(text).refused("q.csv", *mentions)


def test_unused_columns_are_named(calibrate):
    run = calibrate("price,reliability,Mass,Mission life\n10,0.5,100,5\n12,0.6,150,7\n")
    assert 'Not used: "Mass", "Mission life"' in run.words
    assert "mission_life cannot differ by row" in run.err


def test_a_workbooks_formats_give_the_currency(cli):
    def run(*formats):
        book = openpyxl.Workbook()
        book.active.title = "Bids"
        book.active.append(["price", "reliability"])
        for row, (price, layout) in enumerate(zip((1.125, 14), formats, strict=True), 2):
            book.active.append([price, row / 4])
            book.active.cell(row, 1).number_format = layout
            book.active.cell(row, 2).number_format = "0%"
        book.create_sheet("Notes", 0)
        book.save("q.xlsx")
        return cli("calibrate", "q.xlsx", "--json")

    document = run('"$"0.0"M"', '[$$-409]0.0" million"').json
    assert (document["currency"], document["quotes"][0]["price"]) == ("million USD", 1.125)
    assert run('"$"0.0', "0.0 [$€-407]").refused("q.xlsx#Bids: row 3", "one currency")


def test_python_takes_a_frame_and_gives_frames(cli):
    calibration = tradespace.calibrate(pd.read_csv(LOTS).set_index("name"))
    document = cli("calibrate", LOTS, "--json").json
    assert calibration.residuals.to_dict("records") == document["quotes"]
    estimates = calibration.estimates.set_index("parameter").to_dict("index")
    assert estimates == {name: document[name] for name in estimates} != {}
    assert calibration.inputs == document["inputs"]
    with pytest.raises(tradespace.StudyError, match="extrapolation"):
        tradespace.calibrate(LOTS, strict=True)
    with pytest.raises(tradespace.StudyError, match="a file or a frame"):
        tradespace.calibrate([1])


def test_names_stay_text(calibrate, folder):
    text = "name,reliability,price\n$\\x{$,0.5,12\n<b>\x1b[2J,0.6,11\n{@c},0.7,15\n"
    run = calibrate(text, "--figure=q.png")
    assert (run.status, (folder / "q.png").exists()) == (0, True)
    assert "\x1b" not in run.out + run.err
    assert "&lt;b&gt;" in tradespace.calibrate("q.csv")._repr_html_()
