"""The settings of each product."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from processing.core.settings.cloud_model import CloudModel, Method
from processing.core.settings.groups import Distance, Positive, Reflectivity, SettingsGroup, Share

FlightLevel = Annotated[float, Field(ge=0, le=650)]


class CloudTopSettings(SettingsGroup):
    enabled: bool = False
    lowest_flight_level: FlightLevel = 150.0  # Donovan et al., section 4.1
    thin_cloud: bool = True  # Kaňák's height from water vapour
    # Of moist, clear air seen from above. Drier air reads warmer, and raises no cloud; ours.
    clear_water_vapour_k: Annotated[float, Field(ge=210, le=260)] = 235.0
    least_emissivity: Share = 0.2  # less could be the error of the ground's temperature; ours


class CloudClassesSettings(SettingsGroup):
    enabled: bool = False
    method: Method = "nearest_neighbour"
    model: CloudModel | None = None  # the document itself, so that no setting can name a file
    history_days: Annotated[float, Field(gt=0, le=60)] = 15.0  # of the histogram; Diószeghy and Fejes 1994
    merge_k: Annotated[float, Field(gt=0, le=30)] = 6.0  # nearer clusters become one; ours


Difference = Annotated[float, Field(ge=-60, le=60)]


class OceanicSettings(SettingsGroup):
    """Each interest rises in a straight line from 0 to 1. The paper's text does not give the ends."""

    enabled: bool = False
    threshold: Annotated[float, Field(gt=0, le=4)] = 2.5  # Donovan et al., section 4.2
    low_top_flight_level: FlightLevel = 300.0  # the cruising levels that section 4.2 aims at
    high_top_flight_level: FlightLevel = 400.0
    shallow_difference_k: Difference = -10.0  # water vapour minus IR; ours
    deep_difference_k: Difference = -1.0
    shallow_tropopause_gap_k: Difference = 40.0  # IR minus tropopause, where water vapour is missing; ours
    deep_tropopause_gap_k: Difference = 10.0
    anvil_interest: Share = 0.5  # ours

    @model_validator(mode="after")
    def _ends_are_in_order(self) -> Self:
        if self.low_top_flight_level >= self.high_top_flight_level:
            raise ValueError("low_top_flight_level must be under high_top_flight_level")
        if self.shallow_difference_k >= self.deep_difference_k:
            raise ValueError("shallow_difference_k must be under deep_difference_k")
        if self.deep_tropopause_gap_k >= self.shallow_tropopause_gap_k:
            raise ValueError("deep_tropopause_gap_k must be under shallow_tropopause_gap_k")
        return self


class TendencySettings(SettingsGroup):
    enabled: bool = False
    forecast: Literal["damped", "meteotrend"] = "damped"
    # The rest shape the damped forecast, and are ours.
    trend_km: Distance = 16.0  # smaller changes do not last
    trend_minutes: Annotated[float, Field(gt=0, le=360)] = 30.0  # in which the trend falls to 1/e
    blur_km_per_hour: Annotated[float, Field(ge=0, le=50)] = 8.0  # 0 keeps the image sharp


class RainProbabilitySettings(SettingsGroup):
    enabled: bool = False
    method: Literal["table", "discriminant"] = "table"  # Vehovar 1994; Moszkowicz 1994
    rain_dbz: Reflectivity = 16.0  # about 0.3 mm/h, the weakest of Vehovar's levels
    half_life_hours: Positive = 12.0  # of what has been learned; ours, as are the rest
    min_learned_km2_h: Positive = 1000.0  # of rain, and of dry weather
    spread_km_per_hour: Annotated[float, Field(ge=0, le=60)] = 10.0  # the error of the extrapolation


class RainTotalsSettings(SettingsGroup):
    """All ours."""

    enabled: bool = False
    hail_cap_dbz: Annotated[float, Field(ge=40, le=70)] = 55.0  # 100 mm/h; more is taken to be hail
    max_step_minutes: Annotated[float, Field(gt=0, le=60)] = 20.0  # a longer one is a gap
    min_seen_share: Annotated[float, Field(ge=0.5, le=1)] = 0.9  # of the period, or the total is unknown


class ProductSettings(SettingsGroup):
    """The products' settings, in the order in which the products run."""

    cloud_top: CloudTopSettings = CloudTopSettings()
    cloud_classes: CloudClassesSettings = CloudClassesSettings()
    oceanic: OceanicSettings = OceanicSettings()
    tendency: TendencySettings = TendencySettings()
    rain_probability: RainProbabilitySettings = RainProbabilitySettings()
    rain_totals: RainTotalsSettings = RainTotalsSettings()
