from django.urls import path

from webapp.pages.history import history_page
from webapp.pages.map import map_page
from webapp.pages.radar_sites import site_page, sites_page
from webapp.pages.skill import skill_page

urlpatterns = [
    path("", map_page, name="map"),
    path("history/", history_page, name="history"),
    path("sites/", sites_page, name="sites"),
    path("sites/<int:id>/", site_page, name="site"),
    path("skill/", skill_page, name="skill"),
]
