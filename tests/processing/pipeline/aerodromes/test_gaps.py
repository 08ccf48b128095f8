from datetime import UTC, datetime, timedelta

from processing import Aerodrome, analyse, read_scenes
from tests.processing.pipeline.aerodromes.situations import cloud, echo, report


def test_cold_cloud_in_a_first_image_is_not_clear_unless_radar_sees_beneath_it():
    cold = cloud(225, reflectance=0.1)
    doubtful = report(channels=cold, first_image=True)
    assert (doubtful.storm_state, doubtful.cb_class) == ("unknown", "UNKNOWN")
    assert report(channels=cold).storm_state == "clear"
    assert report(echo(), cold, first_image=True).storm_state == "clear"
    assert report(channels=cloud(250), first_image=True).storm_state == "clear"


def mexico_at(real_data, day, time, aerodromes):
    folder, state = real_data / "mexico", None
    for scene in read_scenes(*folder.glob(f"*/{day}*"), folder / "lightning-coverage.csv"):
        if scene.time > time - timedelta(minutes=40):
            analysis, state = analyse(scene, state, aerodromes=aerodromes)
        if scene.time >= time:
            return analysis


def test_guadalajara_is_not_clear_under_a_storm_after_a_gap(real_data):
    time, guadalajara = datetime(2026, 8, 9, 5, 46, tzinfo=UTC), Aerodrome("MMGL", 20.5218, -103.311)
    analysis = mexico_at(real_data, "2026-08-08", time, [guadalajara])
    assert (analysis.aerodromes[0].storm_state, analysis.aerodromes[0].cb_class) == ("unknown", "UNKNOWN")
    assert analysis.outlooks[0].probabilities == (None,) * 5


def test_a_low_outlook_is_unknown_where_it_was_flashing_when_the_data_stopped(real_data):
    places = [Aerodrome("MMAS", 21.7056, -102.318), Aerodrome("CALM", 23.2, -100.5)]
    analysis = mexico_at(real_data, "2026-08-07", datetime(2026, 8, 7, 21, 46, tzinfo=UTC), places)
    assert analysis.aerodromes[0].lightning_nearby is None
    assert analysis.outlooks[0].probabilities == (None,) * 5
    assert analysis.outlooks[1].probabilities[0] < 0.1
