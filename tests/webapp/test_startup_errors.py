import pytest
from django.db import IntegrityError, OperationalError

from processing import InputError
from webapp import startup


@pytest.mark.parametrize(
    ("error", "raised"), [(OperationalError, InputError), (IntegrityError, IntegrityError)]
)
def test_a_failing_database_is_one_line_but_our_bad_query_is_not(monkeypatch, error, raised):
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "tests.webapp.settings")  # restored afterwards
    monkeypatch.setattr(startup.django, "setup", lambda: None)
    with pytest.raises(raised, match="refused"), startup.configured():
        raise error("refused")
