"""An aerodrome, as the pipeline knows it."""

from dataclasses import KW_ONLY, dataclass

from processing.core.records.cb_model import CbModel


@dataclass(frozen=True)
class Aerodrome:
    """Names a place for `analyse` to report on.

    Parameters
    ----------
    icao : str
        Its code, which its results carry.
    latitude, longitude : float
        Degrees north and east.
    name : str, optional
        For people.
    elevation_m : float, optional
        Above sea level.
    radius_km : float, optional
        Of the circle that its results describe. The default of 15 is de Valk and van Westrhenen's (2015).
    cb_threshold, tcu_threshold : float, optional
        The probabilities from which the class is CB and TCU. By default the model's own.
    stop_radius_km : float, optional
        A flash this near stops work on the ramp. By default `radius_km`.
    all_clear_minutes : float, optional
        The watched, quiet time after which work goes on; 30 by default.
    model : CbModel, optional
        A fitted Cb model. Where it has no fitting equation, the built-in ones are used.

    Examples
    --------
    >>> from processing import Aerodrome, analyse, read_scenes
    >>> tampa = Aerodrome("KTPA", 27.98, -82.53, radius_km=10)
    >>> analysis, _ = analyse(next(read_scenes("images")), aerodromes=[tampa])
    >>> report = analysis.aerodromes[0]
    >>> print(report.icao, report.cb_class)
    KTPA CB
    """

    icao: str
    latitude: float
    longitude: float
    _: KW_ONLY
    name: str = ""
    elevation_m: float | None = None
    radius_km: float = 15.0
    cb_threshold: float | None = None
    tcu_threshold: float | None = None
    stop_radius_km: float | None = None
    all_clear_minutes: float = 30.0
    model: CbModel | None = None

    @property
    def stop_km(self) -> float:
        """The stop radius in force."""
        return self.stop_radius_km or self.radius_km
