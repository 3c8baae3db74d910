"""Users' values as text that every format can hold."""

import re

import pandas as pd

# XML, and so XLSX, GPX, KML and SVG, cannot hold these even when escaped.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def as_text(value: object) -> str:
    """A value as text that every format can hold. A null is empty."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))  # an id from an integer column that has nulls
    return _UNWRITABLE.sub(" ", str(value))


def one_line(value: object) -> str:
    return " ".join(as_text(value).split())
