import pytest
from django.contrib.auth.models import Permission, User
from django.test import Client
from rest_framework.authtoken.models import Token


@pytest.fixture
def reader(db):
    return User.objects.create_user("reader", password="anvil-over-eelde")


@pytest.fixture
def token_of(db):
    return lambda user: {"Authorization": f"Token {Token.objects.get_or_create(user=user)[0].key}"}


@pytest.fixture
def private(settings):
    settings.CBWATCH_LOGIN_REQUIRED = True


@pytest.fixture
def staff_client(db):
    """Logs in a member of staff whose permissions are those that start with the given text."""

    def logged_in(permission):
        user, client = User.objects.create_user("staff", is_staff=True), Client()
        user.user_permissions.set(Permission.objects.filter(codename__startswith=permission))
        client.force_login(user)
        return client

    return logged_in
