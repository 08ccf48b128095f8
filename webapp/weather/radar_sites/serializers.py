"""Parameters, and the shapes of the replies for the schema."""

from datetime import timedelta
from typing import Any

from rest_framework import serializers
from rest_framework.serializers import BooleanField, CharField, FloatField, IntegerField, ListField

from webapp.api.parameters import Period, Time
from webapp.weather.radar_sites.models import METHODS, RadarSite
from webapp.weather.regions.parameters import RegionSlug

LONGEST_HOURS = 168


def _metres(help_text: str) -> IntegerField:
    return IntegerField(allow_null=True, help_text=help_text)


class SiteParameters(serializers.Serializer):
    time = Time(required=False, help_text="The layer at this time; now by default.")


class SitesParameters(SiteParameters):
    region = RegionSlug(required=False)


class TableParameters(Period):
    method = serializers.ChoiceField(METHODS, required=False, help_text="The site's own by default.")


class ChartParameters(TableParameters):
    end = Time(required=False, help_text="By default, `hours` after the start, or else the newest profile.")
    hours = IntegerField(
        min_value=1, max_value=LONGEST_HOURS, default=6, help_text="Unless both ends are given."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        start, end = attrs.get("start"), attrs.get("end")
        if start and end and end - start > timedelta(hours=LONGEST_HOURS):
            raise serializers.ValidationError({"end": f"The period is {LONGEST_HOURS // 24} days at most."})
        return super().validate(attrs)


class ObservedLayerSerializer(serializers.Serializer):
    """What most profiles showed in the five minutes up to the last one."""

    state = CharField(
        help_text="present; absent, as without rain; or unknown, with no profile in the last 30 minutes."
    )
    method = CharField()
    time = serializers.DateTimeField(allow_null=True, help_text="Of the last profile.")
    age_minutes = IntegerField(allow_null=True)
    bottom_msl_m = _metres("Above sea level. Null too if the site's altitude is not known.")
    top_msl_m = _metres("Above sea level.")


class RadarSiteSerializer(serializers.ModelSerializer):
    region = CharField()
    first_time = serializers.DateTimeField(allow_null=True)
    latest_time = serializers.DateTimeField(allow_null=True)
    observed = ObservedLayerSerializer()

    class Meta:
        model = RadarSite
        fields = [
            *("id", "name", "region", "latitude", "longitude", "altitude_m", "method", "model_name"),
            *("simulated", "first_time", "latest_time", "observed"),
        ]


class FreezingLevelSerializer(serializers.Serializer):
    freezing_level_msl_m = IntegerField(help_text="The highest 0 °C above sea level; 0 if all freezes.")
    time = serializers.DateTimeField()
    simulated = BooleanField()


class NearbyLayerSerializer(serializers.Serializer):
    site_id = IntegerField()
    site_name = CharField()
    distance_km = FloatField()
    simulated = BooleanField()
    observed = ObservedLayerSerializer()
    model = FreezingLevelSerializer(
        allow_null=True, help_text="Null without a weather model within 12 hours."
    )


class QuantitySerializer(serializers.Serializer):
    name = CharField()
    label = CharField()  # type: ignore[assignment]
    unit = CharField(allow_blank=True)
    offset = FloatField()
    step = FloatField()
    cells = CharField(
        help_text="Base64 of a byte for each cell, column by column from the bottom up. "
        "0 is no echo; any other stands for offset + step * byte."
    )


class MethodSerializer(serializers.Serializer):
    """Counts and medians are over all the period's profiles. Heights are above the radar."""

    method = CharField()
    lacking = CharField(allow_blank=True, help_text="Why it could not be used on some or all of them.")
    known = IntegerField()
    present = IntegerField()
    bottom_m = _metres("Median.")
    top_m = _metres("Median.")
    agreement = FloatField(allow_null=True, help_text="With the chosen method on presence, from 0 to 1.")
    bottom_difference_m = _metres("Median of this minus the chosen method, where both have a layer.")
    top_difference_m = _metres("Likewise.")
    bottoms_m = ListField(child=IntegerField(allow_null=True), help_text="For each column.")
    tops_m = ListField(child=IntegerField(allow_null=True), help_text="For each column.")


class ChartSerializer(serializers.Serializer):
    start = serializers.DateTimeField()
    end = serializers.DateTimeField()
    method = CharField()
    profile_count = IntegerField()
    axis = CharField(help_text="time, in POSIX seconds; or distance, in metres, for a lone RHI.")
    lefts = ListField(child=FloatField(), help_text="Where each column begins on the axis.")
    rights = ListField(child=FloatField())
    measured = ListField(child=BooleanField())
    kept = ListField(child=BooleanField(), help_text="False where the quantities are past their retention.")
    step_m = IntegerField(help_text="Between cells, and from the radar to the first.")
    cell_count = IntegerField(help_text="In a column.")
    ceiling_m = FloatField(allow_null=True)
    quantities = QuantitySerializer(many=True)
    methods = MethodSerializer(many=True)
