"""Nothing that was released may go or change. A release adds its lines to the files in data/."""

from pathlib import Path

import surface
from deployments import LAKE

RELEASED = set((Path(__file__).parent / "data" / "released_surface.txt").read_text(encoding="utf-8").splitlines())


def test_every_released_name_flag_key_and_column_is_still_there(tmp_path):
    today = {*surface.of_python(), *surface.of_commands(), *surface.of_results(LAKE, tmp_path)}
    assert RELEASED
    assert sorted(RELEASED - today) == []


def test_nothing_new_must_be_given():
    compulsory = {line for line in surface.of_commands() if line.endswith(" required")}
    compulsory |= {line for line in surface.of_python() if line.endswith(" keyword_only")}
    assert compulsory <= RELEASED
