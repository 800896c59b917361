"""Our own netCDF files, in the classic format: every netCDF reader opens it, and scipy writes it."""

import io
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...records.data import Cut, Dataset, to_db
from ...records.errors import InputError
from .._writing import SIMULATED, distinct_names, named_items
from ..tables._quantities import Reading
from ._content import add_item, describe

_FOREIGN = "antrange reads only the netCDF files that it wrote itself. Export the numbers as CSV."


def recognises(start: bytes) -> bool:
    return start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))


def content(dataset: Dataset, provenance: Mapping[str, str]) -> bytes:
    from scipy.io import netcdf_file

    stream = io.BytesIO()
    with netcdf_file(stream, "w", version=2) as file:

        def add(name: str, dimensions: tuple[str, ...], values: Any, facts: Mapping[str, str]) -> None:
            variable = file.createVariable(name, "d", dimensions)
            variable[:] = values
            _set(variable, facts)

        items = named_items(dataset)
        keys = distinct_names(f"provenance_{re.sub(r'[^A-Za-z0-9]+', '_', key)}" for key in provenance)
        _set(file, {"history": "written by antrange", "title": dataset.title, "parts": " ".join(items)})
        _set(
            file,
            {
                "comment": SIMULATED if dataset.simulated else "",
                **dict(zip(keys, provenance.values(), strict=True)),
            },
        )
        for name, item in items.items():
            axes, arrays, facts = describe(item)
            dimensions = tuple(f"{name}_{axis}" for axis in axes)
            for dimension, points in zip(dimensions, axes.values(), strict=True):
                file.createDimension(dimension, points.size)
                add(
                    dimension, (dimension,), points, {"units": "Hz" if dimension.endswith("hz") else "degree"}
                )
            for quantity, values in arrays.items():
                facts["units"] = facts["level_unit"] if quantity == "level_db" else "1"
                if np.iscomplexobj(values):  # netCDF has no complex type
                    add(f"{name}_{quantity}_real", dimensions, values.real, facts)
                    add(f"{name}_{quantity}_imag", dimensions, values.imag, {"units": "1"})
                else:
                    add(f"{name}_{quantity}", dimensions, values, facts)
            if isinstance(item, Cut):
                add(f"{name}_level_db", dimensions, to_db(item.amplitude), {"units": item.level_unit})
        file.flush()
        return stream.getvalue()


def _set(owner: Any, facts: Mapping[str, str]) -> None:
    for key, value in facts.items():
        if value:
            setattr(owner, key, str(value).encode(errors="replace"))


def _texts(owner: Any) -> dict[str, Any]:
    return {
        key: value.decode(errors="replace")
        for key, value in owner._attributes.items()
        if isinstance(value, bytes)
    }


def read(data: bytes, reading: Reading) -> Dataset:
    from scipy.io import netcdf_file

    if not data.startswith(b"CDF") or b"written by antrange" not in data[:1_000_000]:
        raise reading.error(_FOREIGN)
    try:
        with netcdf_file(io.BytesIO(data), mmap=False) as file:
            facts = _texts(file)
            dataset = Dataset(title=facts.get("title", ""))
            for name in facts["parts"].split():
                parts: dict[str, Any] = {}
                for key in (
                    "angle_deg",
                    "frequency_hz",
                    "theta_deg",
                    "phi_deg",
                    "level_db",
                    "s11",
                    "amplitude",
                    "etheta",
                    "ephi",
                ):
                    whole, real, imaginary = (
                        file.variables.get(f"{name}_{key}{end}") for end in ("", "_real", "_imag")
                    )
                    if whole is not None:
                        parts |= {key: whole.data, **_texts(whole)}
                    elif real is not None and imaginary is not None:
                        parts |= {key: real.data + 1j * imaginary.data, **_texts(real)}
                add_item(dataset, parts)
    except Exception as error:  # a damaged header can raise nearly anything
        cause = error if isinstance(error, InputError) else repr(error)[:80]
        raise reading.error(
            f"this netCDF file is damaged or was changed ({cause}). Export it again."
        ) from None
    reading.say("antrange's netCDF")
    return dataset
