import pytest

from processing.core.settings.cloud_model import CloudModel
from processing.core.text import decode
from processing.pipeline.products.cloud_classes.builtin_model import builtin_cloud_model

WESTERN = "Zürich \u2013 Málaga, 5 €, 47°\n"
WORLD = "Шереметьево, Kraków, 東京 🌩 \u22123\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_marked_unicode_is_read(encoding):
    assert decode(f"\ufeff{WORLD}".encode(encoding)) == WORLD


@pytest.mark.parametrize(("text", "encoding"), [(WORLD, "utf-8"), (WESTERN, "utf-8"), (WESTERN, "cp1252")])
def test_unmarked_text_is_read(text, encoding):
    assert decode(text.encode(encoding)) == text


@pytest.mark.parametrize("name", [b"Z\xfcrich", b"Z\xfcrich\x81"])
def test_a_declaration_does_not_choose_the_encoding(name):
    assert "Zürich" in decode(b'<?xml version="1.0" encoding="koi8-r"?>' + name)


def test_an_empty_file_is_no_cause_for_a_warning(caplog):
    assert (decode(b""), caplog.records) == ("", [])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_a_model_file_reads_however_it_is_saved(tmp_path, encoding):
    model = builtin_cloud_model().model_copy(update={"description": WESTERN})
    (tmp_path / "model.json").write_text(model.to_json(), encoding, newline="\r\n")
    assert CloudModel.read(tmp_path / "model.json") == model
