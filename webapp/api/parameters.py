"""Query parameters are declared as serializers, which both check and document them."""

import re
from datetime import datetime
from typing import Any

from rest_framework import serializers
from rest_framework.request import Request

YEARS = range(1900, 3000)


def query_parameters(parameters: type[serializers.Serializer], request: Request) -> dict[str, Any]:
    """Validates the query and returns its values, or raises a 400 that names each bad one."""
    serializer = parameters(data=request.query_params)
    serializer.is_valid(raise_exception=True)
    return serializer.validated_data


class Time(serializers.DateTimeField):
    """ISO 8601, in UTC unless it says otherwise."""

    def to_internal_value(self, value: Any) -> datetime:
        # The plus sign of an offset arrives as a space unless the client escapes it.
        time = super().to_internal_value(re.sub(r"(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$", r"\1+\2", value))
        if time.year not in YEARS:
            raise serializers.ValidationError(f"The year must be from {YEARS[0]} to {YEARS[-1]}.")
        return time


class Period(serializers.Serializer):
    start = Time(required=False, help_text="Leave out what was over before this time.")
    end = Time(required=False, help_text="Leave out what began after this time.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "start" in attrs and "end" in attrs and attrs["end"] < attrs["start"]:
            raise serializers.ValidationError({"end": "The end is before the start."})
        return attrs


class UpperCase(serializers.CharField):
    def to_internal_value(self, data: Any) -> str:
        return super().to_internal_value(data).upper()
