"""A region's form, with a check box for each product. The boxes are kept in its settings."""

from typing import Any

from django import forms

from processing.core.errors import InputError
from processing.core.settings import settings_from
from processing.core.settings.switches import TITLES, switch_products


def _switched_on(overrides: Any) -> set[str] | None:
    """Names the enabled products. None if the settings are invalid, which the model reports."""
    try:
        return {name for name, product in settings_from(overrides or {}).products if product.enabled}
    except InputError:
        return None


class RegionForm(forms.ModelForm):
    products = forms.MultipleChoiceField(
        choices=list(TITLES.items()),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Each adds layers to the map from the next frame on. Routes need CDO and cloud top height.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["products"] = sorted(_switched_on(self.instance.overrides) or ())

    def clean(self) -> dict[str, Any]:
        """Applies only the boxes that were changed, so that the JSON can switch a product too."""
        super().clean()
        values = self.cleaned_data
        if "overrides" in values and "products" in values and _switched_on(values["overrides"]) is not None:
            before, now = set(self.initial["products"]), set(values["products"])
            overrides = switch_products(values["overrides"] or {}, sorted(now - before), on=True)
            values["overrides"] = switch_products(overrides, sorted(before - now), on=False)
        return values
