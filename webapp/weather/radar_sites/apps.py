from django.apps import AppConfig


class RadarSitesConfig(AppConfig):
    name = "webapp.weather.radar_sites"
    label = "sites"  # names the tables and permissions
    verbose_name = "Radar sites"
