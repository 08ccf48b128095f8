from django.urls import path

from webapp.weather.upper_air import views

urlpatterns = [
    path("regions/<slug:slug>/cross-section/", views.CrossSection.as_view()),
    path("regions/<slug:slug>/time-section/", views.TimeSection.as_view()),
    path("regions/<slug:slug>/streams/", views.Streams.as_view()),
]
