"""Medians for each calendar month, quarter and year."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest


@pytest.mark.parametrize(("every", "frequency"), [("1mo", "MS"), ("3mo", "QS"), ("1y", "YS"), ("12months", "YS")])
def test_intervals_are_those_of_pandas(circmed, rng, every, frequency):
    times = pd.date_range("1968-11-20", "1972-03-05", freq="37h")
    series = pd.Series(rng.integers(0, 90, len(times)), times.rename("time"), name="x")
    series.sample(frac=1, random_state=0).to_csv("in.csv")
    result = pd.read_csv(io.StringIO(circmed(f"median --kind median --column x --every {every} in.csv").out))
    expected = series.resample(frequency)
    assert pd.to_datetime(result["start"]).tolist() == expected.count().index.tolist()
    assert result["count"].tolist() == expected.count().tolist()
    assert np.all(result["median"].to_numpy() >= expected.quantile(0.5, interpolation="lower").to_numpy())
    assert np.all(result["median"].to_numpy() <= expected.quantile(0.5, interpolation="higher").to_numpy())


def test_a_value_lasts_through_months_with_no_row(circmed):
    Path("in.csv").write_text("time,dir\n2024-01-30,350\n2024-03-02,200\n2024-03-31,10\n")
    lines = circmed("median --every 1mo --by-duration in.csv").out.splitlines()[1:]
    assert [(line[:10], line.split(",")[1]) for line in lines] == [
        ("2024-01-01", "350"),
        ("2024-02-01", "350"),
        ("2024-03-01", "200"),
    ]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("filter --window 1mo in.csv -", "only --every takes them"),
        ("median --last 1y in.csv", "only --every takes them"),
        ("median --every 1.5mo in.csv", "whole calendar months"),
        ("median --every 1m in.csv", "10min.*1mo"),
    ],
)
def test_other_uses_of_months_are_refused(circmed, call, words):
    assert re.search(words, " ".join(circmed(call, status=2).err.split()))
