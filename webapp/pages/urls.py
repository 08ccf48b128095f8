from django.urls import path

from webapp.pages.airport import airport_page, airports_page
from webapp.pages.history import history_page
from webapp.pages.map import map_page
from webapp.pages.radar_sites import site_page, sites_page
from webapp.pages.skill import skill_page

urlpatterns = [
    path("", map_page, name="map"),
    path("aerodromes/", airports_page, name="airports"),
    path("aerodromes/<str:icao>/", airport_page, name="airport"),
    path("history/", history_page, name="history"),
    path("sites/", sites_page, name="sites"),
    path("sites/<int:id>/", site_page, name="site"),
    path("skill/", skill_page, name="skill"),
]
