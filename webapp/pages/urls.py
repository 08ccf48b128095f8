from django.urls import path

from webapp.pages import views

urlpatterns = [
    path("", views.map_page, name="map"),
    path("history/", views.history_page, name="history"),
    path("sites/", views.sites_page, name="sites"),
    path("sites/<int:id>/", views.site_page, name="site"),
    path("skill/", views.skill_page, name="skill"),
]
