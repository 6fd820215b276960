"""The `[gateway]` table: where the vibration comes from, and what to call it."""

from typing import Literal, Self

from pydantic import AwareDatetime, Field, field_validator, model_validator

from monitor.file_options import TrendOptions
from monitor.method.fault_orders import FaultOrders, Part
from monitor.names import check_name
from monitor.settings.section import FilePath, Section, ZoneName
from monitor.units import canonical_unit

INPUT_RANGES = (10.0, 5.0, 2.5, 1.25, 0.625)
PCI_1711_INPUTS = 16
PCI_1711_SAMPLES_A_SECOND = 100_000


class Geometry(Section):
    """A bearing's dimensions, with both diameters in any one unit."""

    elements: int = Field(description="The balls or rollers in one row.")
    element_diameter: float = Field(description="Of one ball or roller.")
    pitch_diameter: float = Field(description="Of the circle through their centres.")
    contact_angle: float = Field(0.0, description="In degrees.")


class Orders(Section):
    """A bearing's fault frequencies, in multiples of shaft speed."""

    bpfo: float = Field(description="Outer race.")
    bpfi: float = Field(description="Inner race.")
    bsf: float = Field(description="A rolling element's spin, not doubled.")
    ftf: float = Field(description="Cage.")


class GatewayChannel(Section):
    """One sensor: a `[gateway.channels.NAME]` table."""

    input: int | None = Field(None, ge=0, description="Card: the analog input, 0 for AI0.")
    volts_per_ms2: float | None = Field(
        None,
        gt=0,
        description="Card: volts at the input for 1 m/s², sensor and amplifier together.",
    )
    range: float = Field(10.0, description="Card: the input's range, in ± volts.")
    column: str | int | None = Field(
        None, description="Files: the column's heading or number; by default the channel's name."
    )
    rpm: float | None = Field(
        None, ge=1, le=1e6, description="The shaft's speed, to about 10%, to name a part."
    )
    bearing: Geometry | None = Field(None, description="The bearing's geometry, to name a part.")
    orders: Orders | None = Field(None, description="Its fault orders, in place of `bearing`.")
    fault: Part | None = Field(None, description="Simulated card: the part that grows a fault.")

    @property
    def fault_orders(self) -> FaultOrders | None:
        if self.bearing:
            return FaultOrders.from_geometry(**self.bearing.model_dump())
        return FaultOrders(**self.orders.model_dump()) if self.orders else None

    @model_validator(mode="after")
    def _speed_and_geometry_together(self) -> Self:
        if self.bearing and self.orders:
            raise ValueError("`bearing` and `orders` say the same thing: keep one")
        if (self.fault_orders is None) != (self.rpm is None) or (self.fault and not self.rpm):
            raise ValueError(
                "a part's lines follow from `rpm` and `bearing` or `orders`: give both"
            )
        return self

    @field_validator("range")
    @classmethod
    def _offered_by_the_card(cls, volts: float) -> float:
        if volts not in INPUT_RANGES:
            raise ValueError(f"the card has no ±{volts:g} V range: use 10, 5, 2.5, 1.25 or 0.625")
        return volts


class GatewaySettings(Section):
    """One source of vibration, published as the channels of one bench."""

    source: Literal["daqnavi", "simulated", "waveforms", "log"] = Field(
        description="The card, a simulated card, a folder of waveform files, or a growing log."
    )
    bench: str = Field(description="The bench's name in topics and in InfluxDB.")
    channels: dict[str, GatewayChannel] = Field(
        default_factory=dict, description="The sensors, by name."
    )

    device: str = Field("PCI-1711,BID#0", description="Card: its description in DAQNavi.")
    rate: int = Field(
        20_000,
        ge=100,
        le=1_000_000,
        description="Samples a second: of a card's input, or of files that do not say.",
    )
    clock_rate: int | None = Field(
        None, gt=0, description="Card: the driver's clockRate, where it must differ from `rate`."
    )
    history: int = Field(
        0, ge=0, le=100_000, description="Simulated card: minutes of past to deliver at once."
    )
    fault_after: int = Field(
        120, ge=0, description="Simulated card: healthy minutes before a channel's `fault` begins."
    )
    keep_megabytes: float = Field(
        200.0, ge=0, description="The disk space for raw waveforms kept as evidence; 0 keeps none."
    )

    path: FilePath | None = Field(None, description="Files: the folder of waveforms, or the log.")
    unit: str | None = Field(None, description="Files: the unit of the values, after `scale`.")
    scale: float = Field(1.0, gt=0, description="Files: a factor on values.")
    start: AwareDatetime | None = Field(None, description="Log: when its elapsed time was zero.")
    # Files: as the trend reader's flags of the same names.
    zone: ZoneName | None = None
    time_column: str | tuple[str, ...] = ()
    channel_column: str | tuple[str, ...] = ()
    time_unit: Literal["ms", "s", "min", "h", "d", "excel"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    separator: str | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    sheet: str | None = None

    @field_validator("bench")
    @classmethod
    def _bench_fits_a_topic(cls, name: str) -> str:
        return check_name(name, "bench")

    @field_validator("channels")
    @classmethod
    def _channels_fit_topics(cls, channels: dict[str, GatewayChannel]) -> dict[str, GatewayChannel]:
        return {check_name(name, "channel"): channel for name, channel in channels.items()}

    @field_validator("unit")
    @classmethod
    def _unit_spelt_one_way(cls, unit: str | None) -> str | None:
        return None if unit is None else canonical_unit(unit)

    @model_validator(mode="after")
    def _complete_for_its_source(self) -> Self:
        if self.source in ("daqnavi", "simulated"):
            self._check_wiring()
        elif self.path is None:
            raise ValueError(f'source = "{self.source}" needs `path`, to say what to read')
        elif self.source == "log" and not self.channels:
            raise ValueError(
                "no sensor is named: add a [gateway.channels.NAME] table with `column` for each"
            )
        for name, channel in self.channels.items():
            self._check_diagnosis(name, channel)
        return self

    def _check_diagnosis(self, name: str, channel: GatewayChannel) -> None:
        if channel.fault and self.source != "simulated":
            raise ValueError(f'channel {name!r} has a `fault`, which needs source = "simulated"')
        if channel.rpm and self.source == "log":
            raise ValueError(
                f"a log has no waveform from which to name a part: take `rpm` and the bearing "
                f"out of channel {name!r}"
            )

    @property
    def reading(self) -> TrendOptions:
        """How to read the files."""
        time, channel = (
            (names,) if isinstance(names, str) else names
            for names in (self.time_column, self.channel_column)
        )
        return TrendOptions(
            skip_bad_rows=True,  # One bad row must not end the watch. It is logged.
            time_column=time,
            channel_column=channel,
            time_unit=self.time_unit,
            date_order=self.date_order,
            zone=self.zone,
            separator=self.separator,
            decimal=None if self.decimal is None else "," if self.decimal == "comma" else ".",
            encoding=self.encoding,
            sheet=self.sheet,
        )

    @property
    def scan(self) -> range:
        """The inputs that the card scans: it cannot skip those between two sensors."""
        inputs = [c.input for c in self.channels.values() if c.input is not None]
        return range(min(inputs), max(inputs) + 1)

    def _check_wiring(self) -> None:
        if not self.channels:
            raise ValueError(
                "no sensor is named: add a [gateway.channels.NAME] table "
                "with `input` and `volts_per_ms2` for each"
            )
        wired: dict[int, str] = {}
        for name, channel in self.channels.items():
            if channel.input is None:
                raise ValueError(f"channel {name!r} needs `input`: 0 for the card's AI0")
            if channel.volts_per_ms2 is None:
                raise ValueError(
                    f"channel {name!r} needs `volts_per_ms2`, from the calibration of its sensor "
                    "and amplifier: 100 mV/g is 0.0102"
                )
            if wired.setdefault(channel.input, name) != name:
                raise ValueError(
                    f"channels {wired[channel.input]!r} and {name!r} are both on input "
                    f"{channel.input}: give each its own"
                )
        # Other cards have other limits, which their driver enforces.
        if not self.device.upper().startswith("PCI-1711"):
            return
        scan = self.scan
        if scan[-1] >= PCI_1711_INPUTS:
            raise ValueError(f"the PCI-1711 has no input {scan[-1]}: use 0 to 15")
        if len(scan) * self.rate > PCI_1711_SAMPLES_A_SECOND:
            raise ValueError(
                f"scanning inputs {scan[0]} to {scan[-1]} at {self.rate} Hz takes "
                f"{len(scan) * self.rate} samples a second, and the PCI-1711 gives "
                f"{PCI_1711_SAMPLES_A_SECOND}: wire fewer sensors, to neighbouring inputs, "
                f"or set rate = {PCI_1711_SAMPLES_A_SECOND // len(scan)}"
            )
