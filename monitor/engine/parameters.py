"""The `[method]` table, and the profiles that fill it in."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from monitor.language import N_


class Parameters(BaseModel):
    """How one channel is judged. Lengths count running samples, not minutes."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    form: Literal["live", "printed"] = Field(
        "live",
        description=N_("live grades every sample; printed grades whole segments, as the paper"),
    )
    run_in: int = Field(0, ge=0, description=N_("Samples to skip on a new bearing"))
    learning: int = Field(
        6, ge=5, le=10_000, description=N_("Samples after run-in that make the first baseline")
    )
    learning_days: float = Field(
        0, ge=0, le=365, description=N_("Days that the first baseline must also span")
    )
    spacing: float = Field(
        0,
        ge=0,
        le=1440,
        description=N_("Minutes between samples that count; a jump counts at once"),
    )
    intrinsic_size: int = Field(
        1440, ge=20, le=10_000, description=N_("The most samples that a baseline holds")
    )
    alpha: float = Field(
        0.2, gt=0, le=0.5, description=N_("Share of the baseline's density outside its interval")
    )
    margin: float = Field(
        0.15,
        gt=0,
        le=10,
        description=N_("The smallest rise that counts, as a share of the baseline"),
    )
    drift: float = Field(
        0.45,
        gt=0,
        le=10,
        description=N_("The share by which the level may creep up in a whole life"),
    )
    segment: int = Field(
        700, ge=10, description=N_("Samples in a segment, which gets the fuller reading")
    )
    hold: int = Field(
        30, ge=1, description=N_("Samples for which a better state must hold before an alarm eases")
    )
    announce_s2: bool = Field(
        False, description=N_("Also send events for changes between S1 and S2")
    )
    stopped_below: float | None = Field(
        None, ge=0, description=N_("An RMS below this means that the machine is stopped")
    )
    stops_and_starts: bool = Field(
        False,
        description=N_("The machine is known to stop, so a stop or a start is believed sooner"),
    )
    settle: int = Field(2, ge=0, description=N_("Samples to skip after each start"))
    limit: float | None = Field(
        None, gt=0, description=N_("An RMS at or above this raises a limit alarm at once")
    )
    sensor_range: float | None = Field(
        None, gt=0, description=N_("An RMS above this is a sensor fault and is not graded")
    )
    stuck_after: int = Field(
        60, ge=0, description=N_("Equal values in a row that mean a stuck sensor; 0 for never")
    )
    no_data_after: float | None = Field(
        None,
        ge=0,
        description=N_(
            "Seconds of silence before a no_data alarm; unset: 5 usual intervals; 0: never"
        ),
    )
    unit: str | None = Field(
        None, description=N_("The unit of stopped_below, limit and sensor_range, such as m/s2 or g")
    )
    iso_20816: (
        Literal["group-1-rigid", "group-1-flexible", "group-2-rigid", "group-2-flexible"] | None
    ) = Field(None, description=N_("The machine's class in ISO 20816-3, for a velocity channel"))

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.learning > self.intrinsic_size:
            raise ValueError(
                f"learning ({self.learning}) is above intrinsic_size ({self.intrinsic_size}):"
                " the first baseline would not fit; lower the one or raise the other"
            )
        for name, top in (("limit", self.limit), ("sensor_range", self.sensor_range)):
            if top is not None and (self.stopped_below or 0) >= top:
                raise ValueError(
                    f"stopped_below ({self.stopped_below:g}) is not below {name} ({top:g}):"
                    " give both in the same unit"
                )
        return self


PROFILES: dict[str, Parameters] = {
    "general": Parameters(),
    "ablt-1a": Parameters(
        run_in=472,
        learning=100,
        margin=0.3,
        drift=0.39,
        stopped_below=0.1,
        limit=25,
        sensor_range=19_600,
        unit="m/s2",
    ),
    "plant": Parameters(
        learning=100,
        learning_days=7,
        spacing=10,
        alpha=0.22,
        margin=0.7,
        drift=2,
        hold=12,
        stops_and_starts=True,
        settle=0,
    ),
    "paper": Parameters(
        form="printed",
        run_in=472,
        learning=700,
        intrinsic_size=700,
        alpha=0.01,
        settle=0,
        stuck_after=0,
    ),
}
