"""Why there is no connection to the broker, and what to do about it."""

import ssl

from paho.mqtt.client import WebsocketConnectionError
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from monitor.language import N_
from monitor.settings.connections import MqttSettings

_WAIT = N_("The fault is not in the settings; see the broker's log.")
_LIMITS = N_("Check the broker's limits on connections and messages.")
# By MQTT 5's reason codes, into which paho turns those of 3.1.1 too.
_REMEDIES = {
    0x84: N_("It must speak MQTT 5 or 3.1.1."),
    0x85: N_(
        "Check which client ids it allows: a daemon's is bearing-monitor- and its `instance`."
    ),
    0x86: N_("Check mqtt.username and mqtt.password."),
    0x87: N_("Check mqtt.username and mqtt.password, or mqtt.cert_file, and the broker's ACL."),
    0x88: _WAIT,
    0x89: _WAIT,
    0x8A: N_("Have its administrator lift the ban."),
    0x8B: _WAIT,
    0x8C: N_("It wants a kind of login other than a password or a certificate."),
    0x8E: N_("Probably another daemon there has the same name: give each its own `instance`."),
    0x95: N_("Raise the broker's limit on the size of a packet."),
    0x96: _LIMITS,
    0x97: _LIMITS,
    0x9A: N_("Let it retain messages: states and the daemon's status need that."),
    0x9B: N_("Let it take messages at QoS 1."),
    0x9C: N_("Point mqtt.url at the broker that has taken its place."),
    0x9D: N_("Point mqtt.url at the broker that has taken its place."),
    0x9F: _LIMITS,
}


def unreachable(settings: MqttSettings, error: OSError | None) -> str:
    """No `error`: the connection was opened, but not answered."""
    cause = (error.strerror or str(error)) if error else N_("it did not answer as an MQTT broker")
    if isinstance(error, ssl.SSLCertVerificationError):
        remedy = N_("Set mqtt.ca_file, and use the host name that its certificate has.")
    elif settings.url is None:
        remedy = N_("With no mqtt.url this is the daemon's own: start `bearing-monitor run`.")
    elif isinstance(error, WebsocketConnectionError):
        remedy = N_(
            "Check the port and the path in mqtt.url, and whether it wants ws:// or wss://."
        )
    elif error is None or isinstance(error, ssl.SSLError | ConnectionResetError):
        remedy = N_(
            "Check the port in mqtt.url, whether it wants mqtts://, ws:// or cert_file, and "
            "whether it has room for another client."
        )
    else:
        remedy = N_("Check that it runs, and mqtt.url.")
    facts = {"address": settings.address, "cause": cause, "remedy": remedy}
    return N_("cannot reach the broker at {address} ({cause}). {remedy}", **facts)


def turned_away(
    settings: MqttSettings, how: str, code: ReasonCode, properties: Properties | None
) -> str:
    """`how` is "refused" or "ended"."""
    words = getattr(properties, "ReasonString", None)
    facts = {
        "address": settings.address,
        "cause": f"{code}: {words!r:.200}" if words else str(code),
        "remedy": _REMEDIES.get(code.value, N_("See the broker's log.")),
    }
    if how == "refused":
        return N_("the broker at {address} refused the connection ({cause}). {remedy}", **facts)
    return N_("the broker at {address} ended the connection ({cause}). {remedy}", **facts)


def lost(settings: MqttSettings, named: bool) -> str:
    if not named:
        return N_("the connection to {address} was lost.", address=settings.address)
    return N_(
        "the connection to {address} was lost. If this keeps happening, another daemon there has "
        "the same name: give each its own `instance`.",
        address=settings.address,
    )


def barred(topic: str) -> str:
    return N_("the broker denies publishing to {topic}, by hanging up. Check its ACL.", topic=topic)
