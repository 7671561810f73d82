"""Forms made from a model's typed fields."""

from ui.desktop.widgets.forms.model_form import ModelForm

__all__ = ["ModelForm"]
