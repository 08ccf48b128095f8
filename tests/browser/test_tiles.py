"""A region too wide for one image, across 180 degrees."""

from datetime import UTC, datetime

import numpy as np
import pytest
from playwright.sync_api import expect

from processing.core.geometry.grid import Grid
from processing.core.records.scene import ImagerChannel, SatelliteImage, Scene
from tests.browser.reading import MIDDLE, on_screen
from tests.processing.cf_files import write_cf

NOON = datetime(2026, 1, 10, 12, tzinfo=UTC)
GRID = Grid("EPSG:4326", 110, -10, 0.02, 0.02, 60, 4200)

pytestmark = pytest.mark.slow


def test_zooming_in_shows_and_reads_what_the_overview_blurs(browser, install, visit):
    values = np.full(GRID.shape, 290, np.float32)
    values[29:31, 3599:3601] = 213.15  # around 182 E, 10.6 S
    site = install()
    write_cf(
        [Scene(NOON, GRID, SatelliteImage(NOON, {ImagerChannel.IR_WINDOW: values}))], site.folder / "wide.nc"
    )
    site.ingest("wide", site.folder / "wide.nc")
    with site.serving("serve") as url:
        page, tiles = visit(url, path="?region=wide&view=-10.6,182,9"), "canvas[data-tiles=ir_window]"
        expect(page.locator(tiles)).to_be_visible()
        place = on_screen(page, url, 182, -10.6)
        page.mouse.move(*place)
        expect(page.locator("#readout")).to_contain_text("−60 °C")  # noqa: RUF001
        assert np.allclose(page.locator(tiles).evaluate(MIDDLE, [2, 0, 45]), place, atol=3)
        page.goto(url + "?region=wide&view=-10.6,150,4")
        expect(page.locator("canvas[data-layer=ir_window]")).to_be_visible()
        expect(page.locator(tiles)).to_have_count(0)
        page.close()
