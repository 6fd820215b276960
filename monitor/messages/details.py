"""The conditions of a life test, as a command gives them."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from monitor.names import plain

Plain = Annotated[str, AfterValidator(plain)]


class Details(BaseModel):
    """The conditions of a test. In a correction, null takes a value away."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    bearing_type: Plain | None = Field(None, max_length=128)
    batch: Plain | None = Field(None, max_length=128)
    rpm: float | None = Field(None, gt=0, le=1e7)
    radial_load: float | None = Field(None, ge=0, le=1e7, description="In kN, as the next three.")
    axial_load: float | None = Field(None, ge=0, le=1e7)
    equivalent_load: float | None = Field(None, gt=0, le=1e7, description="P of ISO 281.")
    rating: float | None = Field(None, gt=0, le=1e7, description="The dynamic load rating, C.")
    rolling_element: Literal["ball", "roller"] | None = None
    lubricant: Plain | None = Field(None, max_length=128)
    operator: Plain | None = Field(None, max_length=128)
    notes: Plain | None = Field(None, max_length=1000)
    client: Plain | None = Field(None, max_length=128, description="For whom the test is run.")
    report_number: Plain | None = Field(None, max_length=128)
    conclusion: Plain | None = Field(None, max_length=1000, description="The engineer's own.")
