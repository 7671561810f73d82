"""The base of every value that is saved or read from a file."""

from pydantic import BaseModel, ConfigDict


class Model(BaseModel):
    """Frozen and strict about keys.

    A field that holds a quantity ends in its unit (`current_a`, `duration_s`). Files and forms use the name without
    that ending and give the unit with the value (`current = "0.5 It"`).
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
