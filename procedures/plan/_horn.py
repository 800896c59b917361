"""The plan's [horn]: five dimensions, or a profile."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, Self

from pydantic import Field, ValidationInfo, model_validator

from ...formats._horn_profile import read_profile
from ...records.errors import InputError
from ...records.horn import Horn, HornProfile
from .values import Impedance, Section, Size


class HornSection(Section):
    aperture_width_m: Size = Field(alias="aperture_width")
    aperture_height_m: Size = Field(alias="aperture_height")
    feed_width_m: Size = Field(alias="feed_width")
    feed_gap_m: Size = Field(alias="feed_gap")
    length_m: Size = Field(alias="length")
    feed_ohm: Impedance = Field(50.0, alias="feed_impedance")
    # The points and not the file's name, so that a stored run does not depend on the file.
    profile: HornProfile | None = None

    @property
    def shape(self) -> Horn:
        """For the paper's theory. With a profile, it is the flat horn of the same feed, length and mouth."""
        return Horn(**self.model_dump(exclude={"feed_ohm", "profile"}))

    @property
    def plates(self) -> HornProfile:
        """The true shape, for the solver."""
        return self.profile or HornProfile.of(self.shape)

    @model_validator(mode="before")
    @classmethod
    def _dimensions_from_the_profile(cls, keys: Any, info: ValidationInfo) -> Any:
        if not isinstance(keys, Mapping) or keys.get("profile") is None:
            return keys
        profile = _profile(keys["profile"], Path((info.context or {}).get("folder", ".")))
        sizes = {name.removesuffix("_m"): f"{size!r} m" for name, size in asdict(profile.flat_horn).items()}
        if clashing := [name for name, size in sizes.items() if keys.get(name, size) != size]:
            raise InputError(
                f"The profile takes the place of the five dimensions: remove {', '.join(clashing)}."
            )
        return {**keys, **sizes, "profile": profile}

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        _ = self.shape
        return self


def _profile(written: Any, folder: Path) -> HornProfile:
    if isinstance(written, HornProfile):
        return written
    if isinstance(written, str) and written.strip():
        if not written.isprintable():
            raise InputError(
                f"profile {written!r} holds a control character. Put a Windows path in single quotes."
            )
        return read_profile(folder / Path(written.strip()).expanduser())
    try:
        return HornProfile(**written)  # as a run stores it
    except TypeError:
        raise InputError('The profile should name a file, like profile = "profile.csv".') from None
