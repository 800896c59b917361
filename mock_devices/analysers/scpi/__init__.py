"""The commands that the simulated SCPI families share."""

from collections.abc import Iterable

from ...range import SimulatedRange
from ._grammar import Call, Handler, as_reply, illegal_value, s_parameter
from ._traces import FORMATS, ScpiTraces

__all__ = ["FORMATS", "Call", "Handler", "ScpiSimulator", "as_reply", "illegal_value", "s_parameter"]

_LONGEST_SWEEP_S = 86_400.0
_POWER_STEPS_A_DB = 20


class ScpiSimulator(ScpiTraces):
    sense = "SENSe#:"
    source = "SOURce#:"
    formats = ("ASC,0", "REAL,32", "REAL,64")  # text, 32 bits and 64 bits

    def __init__(self, bench: SimulatedRange, lacks: Iterable[str] = ()) -> None:
        super().__init__(bench, lacks)
        self._add_stimulus_commands()
        self._add_system_commands()
        self.add_commands()

    def add_commands(self) -> None:
        """Those of this family. A later entry overrides an earlier one."""

    def sweep_time(self, call: Call) -> str:
        return as_reply(self.channel.sweep_time_s)

    def abort(self, call: Call) -> None:
        for channel in self.channels.values():
            channel.running, channel.armed = None, False

    def add_bench_commands(self, *sweep_types: str) -> None:
        """Those that a handheld lacks."""
        sense = self.sense
        self.word(f"{sense}SWEep:TYPE", "sweep_type", "LINear", "LOGarithmic", *sweep_types)
        for name in ("CW", "FIXed"):
            self.quantity(f"{sense}FREQuency:{name}", "cw_hz", self.model.band_hz, float)
        self.switch(f"{sense}AVERage[:STATe]", "averaging")
        self.switch(f"{sense}CORRection[:STATe]", "correction_on")
        self.on(f"{sense}CORRection[:STATe]?", lambda call: f"{self.channel.corrected:d}")
        self.switch("OUTPut<any>[:STATe]", "rf_on")
        self.remember(f"{sense}ROSCillator:SOURce", "INT")
        self.on("ABORt", self.abort)

    def add_sweep_timing(self) -> None:
        """A sweep time that can be lengthened, and the choice between stepping and ramping."""

        def set_automatic(call: Call) -> None:
            self.change("least_sweep_time_s", 0.0 if call.is_on() else self.channel.sweep_time_s)

        sweep = f"{self.sense}SWEep"
        self.bounded(
            f"{sweep}:TIME[:DATA]",
            (0.0, _LONGEST_SWEEP_S),
            lambda: self.channel.sweep_time_s,
            lambda time_s: self.change("least_sweep_time_s", time_s),
        )
        self.on(f"{sweep}:TIME:AUTO", set_automatic)
        self.on(f"{sweep}:TIME:AUTO?", lambda call: f"{not self.settings.least_sweep_time_s:d}")
        self.setting(
            f"{sweep}:GENeration",
            "stepped",
            lambda call: call.choice("STEPped", "ANALog") == "STEP",
            lambda stepped: "STEP" if stepped else "ANAL",
        )

    def parse_format(self, call: Call) -> int:
        spelt = ",".join(call.arguments).upper().replace("ASCII", "ASC").replace("+", "")
        for index, known in enumerate(self.formats):
            if spelt in (known, known.partition(",")[0]):  # so where REAL takes a size, it is 32 bits alone
                return 4 * index
        raise illegal_value()

    def _add_stimulus_commands(self) -> None:
        def next_bandwidth_up(asked_hz: float) -> float:
            return float(min(hz for hz in model.bandwidths_hz if hz >= asked_hz))

        def nearest_power(asked_dbm: float) -> float:
            return round(asked_dbm * _POWER_STEPS_A_DB) / _POWER_STEPS_A_DB

        model, sense = self.model, self.sense
        widest_hz = model.band_hz[1] - model.band_hz[0]
        self.quantity(f"{sense}FREQuency:STARt", "start_hz", model.band_hz, lambda hz: float(round(hz)))
        self.quantity(f"{sense}FREQuency:STOP", "stop_hz", model.band_hz, lambda hz: float(round(hz)))
        self.bounded(f"{sense}FREQuency:CENTer", model.band_hz, lambda: self.centre_hz, self.set_centre)
        self.bounded(f"{sense}FREQuency:SPAN", (0.0, widest_hz), lambda: self.span_hz, self.set_span)
        self.quantity(f"{sense}SWEep:POINts", "points", model.points)
        for name in ("BWIDth", "BANDwidth"):
            limits_hz = model.bandwidths_hz[0], model.bandwidths_hz[-1]
            self.quantity(f"{sense}{name}[:RESolution]", "if_bandwidth_hz", limits_hz, next_bandwidth_up)
        power = f"{self.source}POWer<any>[:LEVel][:IMMediate][:AMPLitude]"
        self.quantity(power, "power_dbm", model.power_dbm, nearest_power)
        self.quantity(f"{sense}AVERage:COUNt", "average_count", (1, model.max_averages))
        self.on(f"{sense}AVERage:CLEar", lambda call: self.channel.restart_average())

    def _add_system_commands(self) -> None:
        self.on("*RST", lambda call: self.preset())
        self.on("SYSTem:PRESet", lambda call: self.preset())
        self.on("DISPlay:<rest>", lambda call: None)  # there is no screen
        self.setting("FORMat[:DATA]", "number_bytes", self.parse_format, lambda size: self.formats[size // 4])
        self.setting(
            "FORMat:BORDer",
            "big_endian",
            lambda call: call.choice("NORMal", "SWAPped") == "NORM",
            lambda big: "NORM" if big else "SWAP",
        )
