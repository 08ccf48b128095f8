import pytest

from processing.core.errors import InputError
from processing.core.settings import read_overrides


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_settings_read_however_they_are_saved(tmp_path, encoding):
    path = tmp_path / "settings.toml"
    path.write_bytes('Method = "CbTRAM"\r\n\r\n[Cells]\r\nmin_area_km2 = 80 # km²\r\n'.encode(encoding))
    assert read_overrides(path) == {"method": "cbtram", "cells": {"min_area_km2": 80}}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[cells]\nmin_area = 3", "cells.min_area: no such setting"),
        ("[rapid]\nwarmest_top_k = -30", "rapid.warmest_top_k: input should be greater"),
        ("[cells]\nmin_area_km2 = nan", "cells.min_area_km2"),
        ("[cells", "not valid TOML"),
        ("#" * 200_000, "100000 bytes at most"),
    ],
    ids=range(5),
)
def test_a_wrong_setting_is_named(tmp_path, text, cause):
    path = tmp_path / "settings.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=f"settings.toml: .*{cause}"):
        read_overrides(path)
