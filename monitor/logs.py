"""Logs on standard error: readable on a terminal, one JSON object a line elsewhere."""

import logging
import sys

import structlog
from structlog.typing import EventDict

from monitor.language import N_


def _in_english(_logger: object, _level: str, line: EventDict) -> EventDict:
    return {key: N_(value) if isinstance(value, str) else value for key, value in line.items()}


def configure_logging(level: int = logging.INFO) -> None:
    shared: list[structlog.typing.Processor] = [structlog.stdlib.add_log_level, _in_english]
    render: list[structlog.typing.Processor]
    if sys.stderr.isatty():
        shared.append(structlog.processors.TimeStamper("%Y-%m-%d %H:%M:%S", utc=False))
        # The plain traceback shows no local variables, among which may be a password.
        plain = structlog.dev.plain_traceback
        colors = sys.platform != "win32"
        render = [structlog.dev.ConsoleRenderer(colors=colors, exception_formatter=plain)]
    else:
        shared.append(structlog.processors.TimeStamper("iso"))
        render = [
            structlog.processors.format_exc_info,
            structlog.processors.JSONRenderer(ensure_ascii=False),
        ]
    # Through `logging`, which takes in the libraries' lines too, and outlives a full disk.
    handler = logging.StreamHandler()
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=shared,
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, *render],
        )
    )
    logging.basicConfig(handlers=[handler], level=max(level, logging.WARNING), force=True)
    logging.getLogger("monitor").setLevel(level)
    structlog.configure(
        processors=[
            structlog.stdlib.filter_by_level,
            *shared,
            structlog.stdlib.ProcessorFormatter.wrap_for_formatter,
        ],
        logger_factory=lambda *_: logging.getLogger("monitor"),
    )
