"""Reads a table of text as a person would. It shares no code with the product."""

import re
from functools import cache

import numpy as np
import pandas as pd

NO_VALUE = {"", "na", "n/a", "nan", "null", "missing", "-", "--", ".", "?"}
NO_NUMBER = NO_VALUE | {"none", "nil", "*", "**", "..", "...", "not available"}
_NUMBER = re.compile(r"([-+]?)[$€£]? ?([-+]?(?:\d[\d,]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[Ii]nf) ?(\D*)")


def number(text, unit=""):
    found = _NUMBER.fullmatch(text.strip())
    is_number = found and found[3] in ("", "%", unit) and not (found[1] and found[2][0] in "-+")
    return float(found[1] + found[2].replace(",", "")) if is_number else np.nan


def decimals(text):
    return len(re.search(r"(?:\.(\d*))?\D*$", text)[1] or "")


def says(shown, text):
    """Whether a message's quotation, which may be cut short or escaped, is of this text."""
    text = re.sub("[\x00-\x1f\x7f-\x9f\u2028-\u202e]", lambda found: ascii(found[0])[1:-1], text)
    return shown == text or (shown.endswith("...") and len(shown) > 30 and text.startswith(shown[:-3]))


class Data:
    def __init__(self, frame):
        self.frame = frame.reset_index(drop=True)
        self.numbers, self.dates, self.unit = cache(self._numbers), cache(self._dates), cache(self._unit)

    def _unit(self, column):
        return self.frame[column].str.extract(r"\d ?(\D*)$")[0].mode().get(0, "")

    def _numbers(self, column):
        return np.array([number(text, self.unit(column)) for text in self.frame[column]])

    def _dates(self, column):
        return self.as_dates(self.frame[column], column)

    def as_dates(self, texts, column):
        first = self.frame[column].str.extract(r"^(\d\d?)[./-]")[0].astype(float)
        is_day_first = bool((first > 12).mean() > 0.1)
        texts = pd.Series(texts).where(lambda own: own.str.contains(r"\d"))
        found = pd.to_datetime(texts, format="mixed", dayfirst=is_day_first, errors="coerce", utc=True)
        return found.dt.tz_localize(None).to_numpy()

    def is_numeric(self, column):
        return np.count_nonzero(~np.isnan(self.numbers(column))) > np.count_nonzero(self.filled(column)) / 2

    def filled(self, column, marks=NO_VALUE):
        return ~self.frame[column].str.strip().str.lower().isin(marks).to_numpy()

    def holding(self, column, shown):
        """The rows with a value as a message shows it: a text in quotes, or else a number or date."""
        if shown.startswith('"'):
            return np.array([says(shown[1:-1], text) for text in self.frame[column]])
        is_same = self.frame[column].str.strip().to_numpy() == shown
        if re.fullmatch(r"\d+/\d+/\d+", shown):  # with or without leading zeros
            return self.dates(column) == self.as_dates([shown], column)[0]
        return is_same | (self.numbers(column) == number(shown, self.unit(column)))
