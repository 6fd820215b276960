"""An operator's command and its answer, as they travel on MQTT."""

from datetime import tzinfo
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from monitor.errors import InputError
from monitor.language import N_, _
from monitor.messages.details import Details, Plain
from monitor.names import check_name, split_name
from monitor.settings.mistakes import mistakes
from monitor.times import parse_span, parse_time, show_time

MAX_COMMAND_BYTES = 16_384
MAX_SHELVE_MINUTES = 30 * 24 * 60

Finding = Literal["bearing_damage", "lubrication", "load", "sensor", "nothing"]
FINDINGS = {
    "bearing_damage": N_("bearing damage"),
    "lubrication": N_("poor lubrication"),
    "load": N_("a change of load, speed or mounting"),
    "sensor": N_("a fault of the sensor or its cable"),
    "nothing": N_("nothing"),
}

# The keys that each action needs, and those that it may have besides these.
_ALWAYS = {"action", "id", "by", "note", "sent"}
_KEYS = {
    "acknowledge": ("", "alarm"),
    "shelve": ("minutes", ""),
    "rebaseline": ("", "start end"),
    "accept": ("", ""),
    "retire": ("", ""),
    "rename": ("to", ""),
    "found": ("finding", "alarm"),
    "start_test": ("test specimens", "at details"),
    "finish_test": ("", "test at failed"),
    "correct_test": ("test", "start end to specimens failed details stopped not_stopped"),
    "void_test": ("test", ""),
    "reopen_test": ("test", ""),
}
LIFE_TEST_KEYS = {"test", "at", "specimens", "failed", "details", "stopped", "not_stopped"}


class Command(BaseModel):
    """What an operator asks of a channel, or of all that match a pattern."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    action: Literal[
        "acknowledge",
        "shelve",
        "rebaseline",
        "accept",
        "retire",
        "rename",
        "found",
        "start_test",
        "finish_test",
        "correct_test",
        "void_test",
        "reopen_test",
    ]
    id: str | None = Field(
        None, min_length=1, max_length=128, description="A command with a known id acts no more."
    )
    by: Plain | None = Field(None, max_length=128, description="Who asks, for the record.")
    sent: int | str | None = Field(
        None, description="When it was given. It counts if the command has waited for the daemon."
    )
    minutes: float | None = Field(
        None, ge=0, le=MAX_SHELVE_MINUTES, description="How long to shelve; 0 ends the shelving."
    )
    start: int | str | None = Field(
        None, description="With `end`, pins the baseline to this time range. ISO 8601 or epoch."
    )
    end: int | str | None = None
    to: str | None = Field(None, description="The new BENCH/CHANNEL, or a test's new name.")
    alarm: str | None = Field(
        None, max_length=128, description="The id of the one alarm that is meant."
    )
    note: Plain | None = Field(None, max_length=1000, description="For the record.")
    finding: Finding | None = Field(None, description="What was found, for `found`.")
    test: str | None = Field(None, description="A life test's name. Its bench is the topic's.")
    at: int | str | None = Field(None, description="When the test started or finished, if not now.")
    specimens: dict[str, str | None] | None = Field(
        None, description="Each specimen's id, with its own channel or null."
    )
    failed: dict[str, Plain | None] | None = Field(
        None, description="Each failed specimen's id, with how it failed or null."
    )
    details: Details | None = None
    stopped: list[str] | None = Field(
        None, description="Times in which the bench stood, each as FROM/UNTIL."
    )
    not_stopped: list[str] | None = Field(None, description="Takes such stops back.")

    @field_validator("id", mode="before")
    @classmethod
    def _numbered(cls, given: Any) -> Any:
        return str(given) if type(given) is int else given

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needed, allowed = (keys.split() for keys in _KEYS[self.action])
        given = {key for key, value in self if value is not None} - _ALWAYS
        if missing := {*needed} - given:
            raise ValueError(f"{self.action} needs `{min(missing)}`")
        if unwanted := given - {*needed, *allowed}:
            raise ValueError(f"{self.action} takes no `{min(unwanted)}`")
        if self.action == "rebaseline" and len(given) == 1:
            raise ValueError("`start` and `end` go together")
        if self.to is not None:
            split_name(self.to) if self.action == "rename" else check_name(self.to, "test's name")
        if self.test is not None:
            check_name(self.test, "test's name")
        for time in (self.at, self.start, self.end, self.sent):
            if time is not None:
                parse_time(time)
        for text in (*(self.stopped or ()), *(self.not_stopped or ())):
            parse_span(text)
        if self.span and self.span[0] >= self.span[1]:
            raise ValueError("`start` must be before `end`")
        return self

    def in_zone(self, zone: tzinfo | None) -> Self:
        """With an offset to each time that was typed with none."""
        if zone is None:
            return self
        exact: dict[str, object] = {}
        for key in ("at", "start", "end"):
            if isinstance(time := getattr(self, key), str):
                exact[key] = show_time(parse_time(time, zone), None)
        for key in ("stopped", "not_stopped"):
            if spans := getattr(self, key):
                exact[key] = [
                    "/".join(show_time(t, None) for t in parse_span(s, zone)) for s in spans
                ]
        return self.model_copy(update=exact)

    @property
    def span(self) -> tuple[int, int] | None:
        if self.start is None or self.end is None:
            return None
        return parse_time(self.start), parse_time(self.end)


class Reply(BaseModel):
    """The answer to a command. `id` and `action` are null where it could not be read."""

    id: str | None
    action: str | None
    ok: bool
    message: str


class _Heading(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    id: str | None = None
    action: str | None = None


def _refusal(error: ValidationError) -> InputError:
    found = "; ".join(mistakes(error, Command)[:5])
    return InputError(_("the command was not understood: {mistakes}", mistakes=found))


def build_command(**fields: object) -> Command:
    try:
        return Command.model_validate(fields)
    except ValidationError as error:
        raise _refusal(error) from None


def refusal_of(payload: bytes, why: str) -> Reply:
    """With the id and action of a command that was not understood, where they can be made out."""
    try:
        sent = _Heading.model_validate_json(payload[:MAX_COMMAND_BYTES])
    except ValidationError:
        sent = _Heading()
    return Reply(id=sent.id, action=sent.action, ok=False, message=why)


def read_command(payload: bytes) -> Command:
    if len(payload) > MAX_COMMAND_BYTES:
        raise InputError(f"a command may have {MAX_COMMAND_BYTES} bytes, and has {len(payload)}")
    try:
        return Command.model_validate_json(payload)
    except ValidationError as error:
        refusal = str(_refusal(error))
        if error.errors()[0]["loc"][:1] == ("details",):  # a value in a form, and no program's slip
            raise InputError(refusal) from None
        sentence = refusal if refusal.endswith("?") else f"{refusal}."
        raise InputError(f'{sentence} Send JSON as {{"action": "acknowledge"}}.') from None
