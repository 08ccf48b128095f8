from django.urls import path

from webapp.aviation.alerts.views import AlertList

urlpatterns = [path("alerts/", AlertList.as_view())]
