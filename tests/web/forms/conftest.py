import pytest

from tests.support.desk import Desk
from tests.support.forms import User


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """A store and its server for a whole module. Each test keeps to its own records."""
    desk = Desk(tmp_path_factory.mktemp("office"))
    desk.secret = desk.token()
    desk.settings("[server]\nfolders = ['../shelf']\n")
    (desk.folder / "shelf").mkdir()
    with desk.serving() as desk.server:
        yield desk


@pytest.fixture
def user(office):
    return User(office.server, office.secret)
