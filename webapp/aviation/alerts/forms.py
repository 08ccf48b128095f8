import re
from collections.abc import Callable
from typing import Any

from django import forms
from django.core.validators import validate_email

from webapp.aviation.alerts.errors import DeliveryError
from webapp.aviation.alerts.guard import checked_url
from webapp.aviation.alerts.models import DESTINATIONS, LEVELS, STATES, all_levels
from webapp.aviation.alerts.push import service_for


class ChannelForm(forms.ModelForm):
    levels = forms.MultipleChoiceField(
        choices=LEVELS,
        initial=all_levels,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Lightning: stop work. Warning: get ready to stop. Watch: lightning is possible. Unknown: "
        "data are lost. A channel that is told of a stop always hears how it ends.",
    )
    states = forms.MultipleChoiceField(
        choices=STATES,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Instead of levels, for programs that read the alert states. They tell of no stop.",
    )

    class Meta:
        help_texts = {
            "push_url": "An Apprise URL, like ntfys://ntfy.sh/TOPIC or tgram://TOKEN/CHAT; "
            "or the webhook address that Slack, Teams, Discord or Google Chat gave you.",
            "url": "For your own program. It gets signed JSON.",
        }
        widgets = {"addresses": forms.Textarea({"rows": 3})}

    def clean_addresses(self) -> str:
        addresses = re.findall(r"[^\s,;]+", self.cleaned_data["addresses"])
        for address in addresses:
            try:
                validate_email(address)
            except forms.ValidationError:
                raise forms.ValidationError(f"{address} is not a plain e-mail address.") from None
        return "\n".join(dict.fromkeys(addresses))

    def clean_url(self) -> str:
        return _checked(self.cleaned_data["url"], checked_url)

    def clean_push_url(self) -> str:
        return _checked(self.cleaned_data["push_url"], service_for)

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if self.errors:
            return values
        if sum(bool(values[name]) for name in DESTINATIONS) != 1:
            raise forms.ValidationError(
                "Give just one of: e-mail addresses, a push or chat URL, a webhook URL."
            )
        if values["everywhere"] == bool(values["aerodromes"] or values["regions"]):
            raise forms.ValidationError("Either tick all aerodromes, or choose aerodromes or regions.")
        if bool(values["levels"]) == bool(values["states"]):
            raise forms.ValidationError("Tick either levels or states.")
        return values


def _checked(url: str, check: Callable[[str], object]) -> str:
    try:
        if url:
            check(url)
    except DeliveryError as error:
        raise forms.ValidationError(str(error)) from None
    return url
