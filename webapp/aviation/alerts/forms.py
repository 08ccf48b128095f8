import re
from typing import Any

from django import forms
from django.core.validators import validate_email

from webapp.aviation.alerts.errors import DeliveryError
from webapp.aviation.alerts.models import STATES, all_states
from webapp.aviation.alerts.webhook import checked_url


class ChannelForm(forms.ModelForm):
    states = forms.MultipleChoiceField(
        choices=STATES, initial=all_states, widget=forms.CheckboxSelectMultiple
    )

    def clean_addresses(self) -> str:
        addresses = re.findall(r"[^\s,;]+", self.cleaned_data["addresses"])
        for address in addresses:
            try:
                validate_email(address)
            except forms.ValidationError:
                raise forms.ValidationError(f"{address} is not a plain e-mail address.") from None
        return "\n".join(dict.fromkeys(addresses))

    def clean_url(self) -> str:
        if url := self.cleaned_data["url"]:
            try:
                checked_url(url)
            except DeliveryError as error:
                raise forms.ValidationError(str(error)) from None
        return url

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if self.errors:
            return values
        if bool(values["addresses"]) == bool(values["url"]):
            raise forms.ValidationError("Give either e-mail addresses or a webhook URL.")
        if values["everywhere"] == bool(values["aerodromes"] or values["regions"]):
            raise forms.ValidationError("Either tick all aerodromes, or choose aerodromes or regions.")
        return values
