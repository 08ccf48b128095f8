from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from processing.core.errors import InputError
from webapp.weather.radar_sites.models import Block, RadarSite

MAX_MODEL_BYTES = 5_000_000


class RadarSiteForm(forms.ModelForm):
    upload = forms.FileField(
        label="Upload a model",
        required=False,
        help_text="From `cbwatch train-melting-layer`, 5 MB at most. It applies from the next file.",
    )
    bundled = forms.BooleanField(label="Go back to the bundled model", required=False)

    class Meta:
        model = RadarSite
        fields = ["region", "name", "latitude", "longitude", "altitude_m", "file_names", "method"]

    def clean_upload(self) -> bytes | None:
        from webapp.weather.radar_sites.recording import parse_model

        if not (upload := self.cleaned_data["upload"]):
            return None
        try:
            if upload.size > MAX_MODEL_BYTES:
                raise InputError(f"is past the limit of {MAX_MODEL_BYTES:,} bytes")
            parse_model(content := upload.read())
        except InputError as error:
            raise forms.ValidationError(f"{upload.name}: {error}") from None
        return content

    def save(self, commit: bool = True) -> RadarSite:
        if content := self.cleaned_data["upload"]:
            self.instance.model, self.instance.model_name = content, str(self.files["upload"])[:100]
        elif self.cleaned_data["bundled"]:
            self.instance.model, self.instance.model_name = None, ""
        return super().save(commit)


@admin.register(RadarSite)
class RadarSiteAdmin(admin.ModelAdmin):
    form = RadarSiteForm
    fields = [*RadarSiteForm.Meta.fields, "model_in_use", "upload", "bundled"]
    list_display = ["name", "region", "latitude", "longitude", "method", "model_in_use", "simulated"]
    list_filter = ["region"]
    search_fields = ["name"]

    @admin.display(description="model")
    def model_in_use(self, site: RadarSite) -> str:
        return site.model_name or "bundled"

    def view_on_site(self, site: RadarSite) -> str:
        return site.get_absolute_url()

    def get_readonly_fields(self, request: HttpRequest, obj: RadarSite | None = None) -> list[str]:
        return ["model_in_use", *(["region"] if obj else [])]

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        # The standard page would load and list every block.
        counts = {"radar sites": len(objs), "blocks of profiles": Block.objects.filter(site__in=objs).count()}
        return [f"{site}, with all its profiles and layers" for site in objs], counts, set(), []
