import pytest

from sthga_ros.nodes.mqtt.access import read_access
from sthga_ros.nodes.mqtt.settings import PASSWORD_VARIABLE, BrokerSettings, parse_url


@pytest.mark.parametrize(
    ('url', 'parts'),
    [
        ('mqtt://127.0.0.1:1884', ('127.0.0.1', 1884, False)),
        ('mqtt://localhost', ('localhost', 1883, False)),
        ('MQTTS://localhost/', ('localhost', 8883, True)),
        ('mqtts://[::1]:99', ('::1', 99, True)),
    ],
)
def test_a_url_is_split(url, parts):
    assert parse_url(url) == parts == parse_url(str(parse_url(url)))


@pytest.mark.parametrize(
    'url',
    [
        'mqtt://me:secret@localhost',
        'mqtt://secret@localhost',
        'mqtt://localhost?password=secret',
        'mqtt://localhost/secret',
        'mqtt://me:secret',
        'me:secret@localhost',
        ['mqtt://me:secret@localhost'],
    ],
)
def test_a_password_in_the_url_is_refused_and_not_quoted(url):
    with pytest.raises(ValueError, match='broker must') as error:
        BrokerSettings(broker=url)
    assert 'secret' not in str(error.value)


@pytest.mark.parametrize(
    ('settings', 'cause'),
    [
        ({'broker': ''}, 'broker is required'),
        ({'broker': 'ws://localhost'}, 'mqtt://HOST:PORT'),
        ({'broker': 'mqtt://localhost:70000'}, 'port'),
        ({'prefix': 'a/#'}, 'prefix must not hold'),
        ({'prefix': '+'}, 'prefix must not hold'),
        ({'prefix': '$share/group'}, 'prefix must not hold'),
        ({'prefix': 'a/'}, "write 'a'"),
        ({'prefix': ''}, 'prefix must be'),
        ({'ca_file': 'ca.pem'}, 'write mqtts://'),
        ({'broker': 'mqtts://localhost', 'ca_file': 'absent.pem'}, 'absent.pem cannot be used'),
        ({'broker': 'mqtts://localhost', 'cert_file': __file__}, 'cert_file .* cannot be used'),
        ({'broker': 'mqtts://localhost', 'key_file': 'a'}, 'needs cert_file'),
        ({'user': 'me', 'password_file': 'secret'}, '^password_file cannot be read: No such'),
        ({'password_file': __file__}, 'no user'),
    ],
)
def test_a_mistake_is_named(settings, cause):
    with pytest.raises(ValueError, match=cause):
        read_access(BrokerSettings(**{'broker': 'mqtt://localhost', **settings}))


def test_the_password_is_in_no_text(monkeypatch):
    monkeypatch.setenv(PASSWORD_VARIABLE, 'secret')
    settings = BrokerSettings(broker='mqtt://localhost', user='me')
    access = read_access(settings)
    assert access.password == 'secret' and 'secret' not in f'{access} {settings}'
    assert not access.exposes_password
    access.address = access.address._replace(host='broker.invalid')
    assert access.exposes_password
