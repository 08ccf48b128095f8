from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request


class OnlyStaffWrite(BasePermission):
    """Lets only staff write. It is the default, so that no new route is open by oversight."""

    def has_permission(self, request: Request, view: object) -> bool:
        return request.method in SAFE_METHODS or request.user.is_staff
