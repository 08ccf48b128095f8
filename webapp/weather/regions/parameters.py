from typing import Any

from rest_framework import serializers

from webapp.weather.regions.models import Region


class RegionSlug(serializers.CharField):
    def run_validation(self, *args: Any, **kwargs: Any) -> Any:
        slug = super().run_validation(*args, **kwargs)
        if region := Region.objects.filter(slug=slug).first():
            return region
        raise serializers.ValidationError(f"There is no region {slug}.")
