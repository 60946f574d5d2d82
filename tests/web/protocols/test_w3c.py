import pytest

from tests.support import w3c
from tests.support.desk import Desk, needs_samples

pytestmark = needs_samples
PROTOCOL = w3c.entries("protocol/manifest.ttl")
GRAPH_STORE = w3c.entries("graph-store-protocol/manifest-direct.ttl") | w3c.entries(
    "graph-store-protocol/manifest-indirect.ttl"
)
WRITES_THE_DEFAULT_GRAPH = "put_get_default"


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("w3c"))
    token = desk.token()
    with desk.serving() as server:
        yield server, token


def test_no_test_is_missed():
    assert (len(PROTOCOL), len(GRAPH_STORE)) == (34, 13)


@pytest.mark.parametrize("name", PROTOCOL)
def test_sparql_protocol(empty, name):
    w3c.run(PROTOCOL[name], *empty)


@pytest.mark.parametrize("name", [name for name in GRAPH_STORE if name != WRITES_THE_DEFAULT_GRAPH])
def test_graph_store_protocol(empty, name):
    w3c.run(GRAPH_STORE[name], *empty)


def test_only_the_read_only_default_graph_rules_a_test_out(empty):
    with pytest.raises(AssertionError, match="read-only"):
        w3c.run(GRAPH_STORE[WRITES_THE_DEFAULT_GRAPH], *empty)
