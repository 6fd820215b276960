"""The AsyncAPI document of the topics, with its schemas taken from the daemon's own models."""

from typing import Any, Literal, NamedTuple

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from monitor import __version__
from monitor.json_text import MAX_ARRAY_LENGTH
from monitor.messages.commands import Command, Reply
from monitor.messages.evidence import evidence_schema
from monitor.messages.incoming import MAX_FEATURES
from monitor.messages.outgoing import AlarmMessage, StateMessage, StatusMessage
from monitor.messages.topics import channel_topic, status_topic
from monitor.names import MAX_NAME_LENGTH
from monitor.units import MAX_VALUE

Json = dict[str, Any]


class Topic(NamedTuple):
    action: Literal["send", "receive"]
    model: type[BaseModel] | None
    description: str
    qos: int = 1
    retain: bool = False


TOPICS = {
    "rms": Topic("receive", None, "Samples. A repeat of a channel and time changes nothing."),
    "state": Topic(
        "send", StateMessage, "The latest reading. A backlog may skip some.", qos=0, retain=True
    ),
    "alarm": Topic(
        "send",
        AlarmMessage,
        "Each event at least once, in order within its channel. A channel has at most one open "
        "alarm of each kind.",
    ),
    "command": Topic("receive", Command, "An operator's command. A retained one is refused."),
    "reply": Topic("send", Reply, "The answer to a command, with that command's id."),
    "status": Topic("send", StatusMessage, "Whether the daemon is there and well.", retain=True),
}

NAME = f"Up to {MAX_NAME_LENGTH} characters in any script, without / + # \\ or control characters."
PARAMETERS = {
    "bench": {"description": f"The machine. {NAME}"},
    "channel": {"description": f"The sensor on it. {NAME}"},
    "instance": {"description": "The daemon's `instance` setting.", "default": "main"},
}


def _ref(*path: str) -> Json:
    return {"$ref": "/".join(("#", *path))}


def _sample_schemas() -> Json:
    """Samples have no model, for speed. A test holds these against the reader."""
    rms = {"type": "number", "minimum": 0, "maximum": MAX_VALUE}
    sample = _ref("components", "schemas", "Sample")
    return {
        "Sample": {
            "type": "object",
            "required": ["rms"],
            "properties": {
                "time": {
                    "type": ["string", "number"],
                    "description": "ISO 8601, or epoch seconds or ms. Left out: when it arrives.",
                },
                "rms": rms,
                "unit": {"type": ["string", "null"], "examples": ["m/s2", "g", "mm/s"]},
                "rpm": {"type": ["number", "null"]},
                "running": {"type": ["boolean", "null"]},
                "clipped": {
                    "type": ["boolean", "null"],
                    "description": "Whether the input clipped, so that the RMS is too low.",
                },
                "evidence": evidence_schema(),
                "features": {
                    "type": ["object", "null"],
                    "description": "Further figures, which are stored and not graded.",
                    "maxProperties": MAX_FEATURES,
                    "additionalProperties": {"type": ["number", "null"]},
                },
            },
        },
        "Samples": {
            "description": "One sample, an array of samples with their times, or a bare RMS.",
            "oneOf": [
                sample,
                {"type": "array", "items": sample, "maxItems": MAX_ARRAY_LENGTH},
                rms,
            ],
        },
    }


def _channel(leaf: str, topic: Topic) -> Json:
    address = channel_topic("{bench}/{channel}", leaf)
    if leaf == "status":
        address = status_topic("{instance}")
    schema = topic.model.__name__ if topic.model else "Samples"
    return {
        "address": address,
        "description": topic.description,
        "parameters": {
            name: _ref("components", "parameters", name)
            for name in PARAMETERS
            if f"{{{name}}}" in address
        },
        "messages": {leaf: {"payload": _ref("components", "schemas", schema)}},
    }


def document() -> Json:
    _, generated = models_json_schema(
        [(topic.model, "validation") for topic in TOPICS.values() if topic.model],
        ref_template="#/components/schemas/{model}",
    )
    operations: Json = {
        leaf: {
            "action": topic.action,
            "channel": _ref("channels", leaf),
            "bindings": {"mqtt": {"qos": topic.qos, "retain": topic.retain}},
        }
        for leaf, topic in TOPICS.items()
    }
    operations["command"]["reply"] = {"channel": _ref("channels", "reply")}
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "bearing-monitor",
            "version": __version__,
            "description": "`send` and `receive` are as the daemon sees them. A later release may "
            "add fields to what it sends: ignore those that you do not know.",
        },
        "defaultContentType": "application/json",
        "servers": {
            "broker": {
                "host": "{host}:8883",
                "protocol": "secure-mqtt",
                "description": "A broker with TLS and logins.",
                "variables": {"host": {"default": "localhost"}},
                "security": [{"type": "userPassword"}],
            }
        },
        "channels": {leaf: _channel(leaf, topic) for leaf, topic in TOPICS.items()},
        "operations": operations,
        "components": {"parameters": PARAMETERS, "schemas": generated["$defs"] | _sample_schemas()},
    }
