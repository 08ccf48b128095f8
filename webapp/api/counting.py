"""Pages of a list that is too long to count."""

from typing import Any

from django.core.paginator import Page, Paginator
from rest_framework.request import Request
from rest_framework.response import Response

from webapp.api.paging import PageParameters, Pages
from webapp.api.parameters import query_parameters

COUNTED_AHEAD = 1000
MAX_OFFSET = 2**62  # the databases take no more than 64 bits


class _CountingAheadPaginator(Paginator):
    """Finds the page and counts what follows it in one query, so the list's rows should be short."""

    exact = True

    def page(self, number: Any) -> Page:
        offset = min((number - 1) * self.per_page, MAX_OFFSET)
        rows = list(self.object_list[offset : offset + self.per_page + COUNTED_AHEAD])
        self.exact = len(rows) < self.per_page + COUNTED_AHEAD
        self.count = offset + len(rows) if rows else 0
        return Page(rows[: self.per_page], self.validate_number(number), self)


class PagesCountedAhead(Pages):
    django_paginator_class = _CountingAheadPaginator

    def get_page_number(self, request: Request, paginator: Paginator) -> int:
        return query_parameters(PageParameters, request)["page"]

    def get_paginated_response(self, data: Any) -> Response:
        response = super().get_paginated_response(data)
        response.data = {"count_is_exact": self.page.paginator.exact, **response.data}  # type: ignore[union-attr]
        return response

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        schema = super().get_paginated_response_schema(schema)
        meaning = f"If false, counting stopped {COUNTED_AHEAD} past this page, and there may be more."
        schema["properties"]["count_is_exact"] = {"type": "boolean", "description": meaning}
        return schema
