from rest_framework import serializers
from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request

from webapp.api.parameters import query_parameters

DEFAULT_PAGE_SIZE = 100
MAX_PAGE_SIZE = 1000


class PageParameters(serializers.Serializer):
    page = serializers.IntegerField(min_value=1, default=1)
    page_size = serializers.IntegerField(min_value=1, max_value=MAX_PAGE_SIZE, default=DEFAULT_PAGE_SIZE)


class Pages(PageNumberPagination):
    page_size = DEFAULT_PAGE_SIZE
    page_size_query_param = "page_size"
    page_size_query_description = f"From 1 to {MAX_PAGE_SIZE}; {DEFAULT_PAGE_SIZE} by default."

    def get_page_size(self, request: Request) -> int:
        return query_parameters(PageParameters, request)["page_size"]
