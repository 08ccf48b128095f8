from django.urls import path

from webapp.weather.products import views

urlpatterns = [
    path("regions/<slug:slug>/fields/<slug:field>/", views.FieldFile.as_view()),
    path("regions/<slug:slug>/hazards/", views.HazardAreas.as_view()),
    path("regions/<slug:slug>/route/", views.RouteProfile.as_view()),
    path("route/", views.Line.as_view()),
]
