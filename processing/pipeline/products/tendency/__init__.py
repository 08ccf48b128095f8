"""Meteotrend's convective tendency and forecast IR image."""
