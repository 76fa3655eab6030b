import stat

import pytest

from gestured.daemon.sockets.exposure import keyring_for
from gestured.daemon.sockets.keyring import Keyring
from gestured.protocol import ClientKeys, GesturedError
from tests.support import gestured, receive_until


def test_only_an_allowed_key_gets_anything(daemon, home):
    assert gestured("keys", "new", "robot").returncode == 0
    folder = home / "keys"
    Keyring(folder).make("stranger")
    running = daemon("--device", "sim", "--keys", folder)

    def client(name):
        keys = name and ClientKeys(folder / f"{name}.key_secret", folder / "server.key")
        return running.client(["state", "status"], keys=keys)

    refused = [client(None), client("stranger")]
    receive_until(client("robot"), lambda m: m.type == "state" and m.seq > 40)
    assert [c.receive(0.1) for c in refused] == [None, None]

    assert gestured("keys", "allow", "friend", folder / "stranger.key").returncode == 0
    assert gestured("keys", "revoke", "robot").returncode == 0
    revoked = client("robot")
    assert client("stranger").receive(60)
    assert revoked.receive(0.5) is None
    assert gestured("keys", "list").stdout.split()[::2] == ["friend"]
    assert stat.S_IMODE((folder / "server.key_secret").stat().st_mode) == 0o600


@pytest.mark.parametrize("host", ["0.0.0.0", "*", "[::]", "eth0", "127.example"])
def test_beyond_loopback_needs_keys_or_insecure(host, home):
    endpoint = f"tcp://{host}:5870"  # judged only: nothing is bound
    with pytest.raises(GesturedError, match="--insecure"):
        keyring_for(endpoint, None, insecure=False)
    assert keyring_for(endpoint, None, insecure=True) is None
    keyring = Keyring(home / "keys")
    keyring.make("server")
    with pytest.raises(GesturedError, match="keys new"):
        keyring_for(endpoint, None, insecure=False)
    keyring.make("robot")
    keyring.allow("robot", keyring.public_file("robot"))
    assert keyring_for(endpoint, None, insecure=False).allowed().keys() == {"robot"}


@pytest.mark.parametrize("endpoint", ["tcp://127.0.0.1:1", "tcp://[::1]:1", "ipc://socket"])
def test_loopback_needs_none(endpoint):
    assert keyring_for(endpoint, None, insecure=False) is None


def test_keys_are_never_overwritten(tmp_path):
    keyring = Keyring(tmp_path)
    keyring.make("robot")
    before = keyring.secret_file("robot").read_bytes()
    for name in ("robot", "../robot"):
        with pytest.raises(GesturedError):
            keyring.make(name)
    assert keyring.secret_file("robot").read_bytes() == before
