"""The parameters and the reply of the sounding route."""

import math
from typing import Any

from rest_framework import serializers

from processing.core.atmosphere.from_soundings import MAX_AGE, REACH_KM
from webapp.api.parameters import Time

SOURCES = ("model", "sounding")


class Degrees(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        if math.isnan(value := super().to_internal_value(data)):
            self.fail("invalid")
        return value


class SoundingParameters(serializers.Serializer):
    latitude = Degrees(min_value=-90, max_value=90)
    longitude = Degrees(min_value=-180, max_value=360)
    time = Time(required=False, help_text="The newest frame's by default.")
    source = serializers.ChoiceField(  # type: ignore[assignment]
        SOURCES,
        required=False,
        help_text=f"By default the model, and failing that the nearest sounding within {REACH_KM:g} km "
        f"from the {MAX_AGE.total_seconds() / 3600:g} hours up to the time.",
    )
    format = serializers.ChoiceField(["json", "csv"], default="json")
    table = serializers.ChoiceField(["levels", "layers"], default="levels", help_text="What the CSV holds.")


def _number(help_text: str | None = None) -> serializers.FloatField:
    return serializers.FloatField(allow_null=True, help_text=help_text)


class PathPointSerializer(serializers.Serializer):
    pressure_hpa = serializers.FloatField()
    temperature_k = serializers.FloatField()


class MarkedLevelSerializer(PathPointSerializer):
    height_m = serializers.FloatField(help_text="Above sea level.")
    flight_level = serializers.IntegerField()


class SoundingLevelSerializer(PathPointSerializer):
    height_m = serializers.FloatField()
    dew_point_k = _number()
    wind_from_deg = _number()
    wind_speed_m_s = _number()


class StabilityLayerSerializer(serializers.Serializer):
    height_m = serializers.FloatField(help_text="The middle of a layer of 200 m.")
    pressure_hpa = serializers.FloatField()
    potential_temperature_k = serializers.FloatField()
    equivalent_potential_temperature_k = _number()
    lapse_rate_k_km = serializers.FloatField()
    potential_temperature_gradient_k_km = serializers.FloatField()
    buoyancy_frequency_per_s = _number("Null where unstable.")
    isothermal_buoyancy_frequency_per_s = serializers.FloatField()
    scorer_parameter_per_km = _number("Null where unstable, calm or without wind.")
    richardson_number = _number("A million either way stands for infinity.")
    energy_number = _number("A million either way stands for infinity.")


class ParcelSerializer(serializers.Serializer):
    cape_j_kg = serializers.IntegerField()
    cin_j_kg = serializers.IntegerField()
    condensation_hpa = serializers.FloatField()
    cut_short = serializers.BooleanField(help_text="The profile ends too low, so CAPE is a lower bound.")
    path = PathPointSerializer(many=True)


class TurbulentLayerSerializer(serializers.Serializer):
    bottom_m = serializers.FloatField()
    top_m = serializers.FloatField()


class OriginSerializer(serializers.Serializer):
    kind = serializers.ChoiceField(SOURCES)
    station = serializers.CharField(allow_blank=True)
    time = serializers.DateTimeField(help_text="Of the ascent, or the time for which the model is valid.")
    run = serializers.DateTimeField(allow_null=True, help_text="The model's start.")
    latitude = serializers.FloatField()
    longitude = serializers.FloatField()
    distance_km = serializers.FloatField(help_text="From the point asked for.")
    simulated = serializers.BooleanField()


class SoundingSerializer(serializers.Serializer):
    time = serializers.DateTimeField(help_text="As asked for.")
    origin = OriginSerializer()
    tropopause = MarkedLevelSerializer(allow_null=True)
    freezing_level = MarkedLevelSerializer(allow_null=True, help_text="The highest 0 °C.")
    surface_parcel = ParcelSerializer(allow_null=True)
    most_unstable_parcel = ParcelSerializer(allow_null=True)
    turbulent_layers = TurbulentLayerSerializer(many=True, allow_null=True, help_text="Ri up to 0.25.")
    levels = SoundingLevelSerializer(many=True)
    layers = StabilityLayerSerializer(many=True)
    notes = serializers.ListField(child=serializers.CharField(), help_text="What is lacking.")
