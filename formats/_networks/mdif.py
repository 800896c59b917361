"""MDIF, as ADS and Microwave Office write it: a sweep for each setting of some variables."""

import io
import re
import warnings

from .._assembly.terms import Terms
from ..options import term_name
from ..tables._cells import tidy
from ..tables._quantities import Reading
from ..text import check_count

_BLOCK = re.compile(r"(?im)^[ \t]*BEGIN\b.*\n(?:[ \t]*(?:[!#].*)?\n)*[ \t]*%[ \t]*(?:f|freq\S*)\s")
_PORT_IMPEDANCE = re.compile(r"(?i)portz\[\d+\]")


def recognises(head: str) -> bool:
    return bool(_BLOCK.search(tidy(head)))


def read(text: str, reading: Reading) -> dict[str, Terms]:
    """Each sweep, under the values of its variables."""
    from skrf.io.mdif import Mdif

    check_count(len(text) // 8, reading.name)
    text = re.sub(r"(?im)^[ \t]+(?=[#!%]|begin|end|var)", "", tidy(text))
    stream = io.StringIO(text)
    stream.name = "tidied.mdf"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            networks = Mdif(stream).networks
        ohms = _port_impedances(text)
    except Exception as error:  # its errors have no common type
        raise reading.error(
            f"scikit-rf cannot parse this MDIF file ({error}). Save it as Touchstone."
        ) from None
    if len(networks) != len(_BLOCK.findall(re.sub(r"(?im)^begin ndata", "", text))) or not networks:
        raise reading.error("a block of this MDIF file has no END, so it is cut short. Save it again.")
    reading.say("MDIF")
    sweeps: dict[str, Terms] = {}
    for number, network in enumerate(networks, 1):
        label = " ".join(f"{name}={value}" for name, value in network.params.items())
        ports = range(network.nports)
        values = {term_name(to + 1, source + 1): network.s[:, to, source] for to in ports for source in ports}
        terms = Terms(network.f, values, [], ohms or tuple(network.z0[0].real.tolist()))
        sweeps[f"block {number}" if label in sweeps else label] = terms
    return sweeps


def _port_impedances(text: str) -> tuple[float, ...]:
    """ADS gives them as complex columns after the real frequency, and scikit-rf passes them over."""
    block = re.search(r"(?m)((?:^%.*\n)+)((?:.*\n){0,400})", text)
    names = block[1].replace("%", " ").split() if block else []
    values = block[2].split() if block else []
    return tuple(float(values[2 * at - 1]) for at, name in enumerate(names) if _PORT_IMPEDANCE.match(name))
