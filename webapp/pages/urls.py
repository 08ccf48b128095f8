from django.urls import path

from frontend.history import history_page
from frontend.sites import site_page, sites_page
from frontend.skill import skill_page
from frontend.views import map_page

urlpatterns = [
    path("", map_page, name="map"),
    path("history/", history_page, name="history"),
    path("sites/", sites_page, name="sites"),
    path("sites/<int:id>/", site_page, name="site"),
    path("skill/", skill_page, name="skill"),
]
