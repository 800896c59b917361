"""A driver for a SCPI analyser holds only what its family does differently. See docs/python.md.

Correction reads unknown until you override `qualify_correction`. For a unit without SCPI, derive from
`antrange.instruments.analysers.analyser.Analyser`, as hp8720.py does.
"""

from antrange.instruments.analysers.scpi import ScpiAnalyser


class Acme(ScpiAnalyser):
    identity_pattern = r"^Acme,VNA-"
    data_format = "REAL"  # its word for 64-bit numbers; "ASC" for text
    axis_query = "SENS1:FREQ:DATA?"
    trace_query = "CALC1:DATA:SDAT?"

    def prepare(self, parameter, averages):
        self.borrow("TRIG:SOUR", "BUS")  # close() puts it back
        self.borrow("INIT1:CONT", 1)
        self.borrow("TRIG:AVER", 0, needed=False)  # skipped if the unit lacks it
        self.borrow("CALC1:PAR1:DEF", parameter)
        self.link.write("CALC1:PAR1:SEL")
        self.borrow_channel(averages)

    def triggers(self, count):
        # Each inner list is sent and then waited for.
        return [["SENS1:AVER:CLE", "TRIG:SING"]] + [["TRIG:SING"]] * (count - 1)
