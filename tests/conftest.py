import pytest
from hypothesis import settings

from tests.needs import real_data_folder

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def real_data():
    return real_data_folder()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Starts the longest files first, so that no core is left idle at the end."""
    longest = ("tests/docs/test_skill.py", "tests/processes/", "tests/browser/")
    items.sort(
        key=lambda item: next((n for n, path in enumerate(longest) if item.nodeid.startswith(path)), 3)
    )
