from django.urls import path

from webapp.weather.radar_sites import views

urlpatterns = [
    path("sites/", views.SiteList.as_view()),
    path("sites/<int:id>/", views.SiteDetail.as_view()),
    path("sites/<int:id>/profiles/", views.SiteProfiles.as_view()),
    path("sites/<int:id>/melting-layer/", views.SiteTable.as_view()),
]
