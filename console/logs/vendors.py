"""How each vendor's export differs from a plain table. A new format is one more entry in `VENDORS`."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from console.logs.quantities import COUNTERS, Q, Quantity

_PLAIN_UNITS = {
    Q.TIME: "s",
    Q.STEP_TIME: "s",
    Q.VOLTAGE: "V",
    Q.CURRENT: "A",
    Q.TEMPERATURE: "degC",
    **dict.fromkeys(COUNTERS, "Ah"),
}


@dataclass(frozen=True)
class Vendor:
    name: str
    marks: tuple[str, ...] = ()
    """Each is a set of heading keys that, together, only this vendor writes."""
    names: Mapping[Quantity, str] = field(default_factory=dict)
    """Heading keys, the best first. They are tried before the common names."""
    units: Mapping[Quantity, str] = field(default_factory=dict)
    """The unit that it uses where a heading gives none."""
    sums_step_times: bool = False
    """Its export may lack a total time, which is then the sum of the steps' own times."""


NEWARE = Vendor(
    "Neware",
    (
        *("datapoint totaltime", "datapoint cumulativetime", "datapoint steptype", "dchgcap", "cmpcap", "recordid"),
        *("cycleindex steptype", "recordindex relativetime", "recordnumber relativetime"),
    ),
    {
        Q.TIME: "cumulativetime totaltime",
        Q.STEP_TIME: "time relativetime",
        Q.VOLTAGE: "voltage vol",
        Q.CURRENT: "current cur",
        Q.COUNTER: "capacity cap capacity",
        Q.CHARGE_COUNTER: "chgcap",
        Q.DISCHARGE_COUNTER: "dchgcap",
    },
    {Q.TEMPERATURE: "degC"},
    sums_step_times=True,
)
BITRODE = Vendor(
    "Bitrode",
    ("exclude mode", "loopcounter1", "amphours totaltime"),
    {Q.COUNTER: "amphours capacity"},
    _PLAIN_UNITS,
)
BITRODE_HEADINGS = (
    *("Exclude", "Time(s)", "Cycle", "Loop", "Loop", "Loop", "Step", "StepTime(s)", "Current(A)", "Voltage(V)"),
    *("Power(W)", "Capacity(Ah)", "Energy(Wh)", "Mode", "Data"),
)
"""The headings of an export that has none. It is recognised by its first and fourteenth columns."""
PLAIN = Vendor("Plain table")

VENDORS = (
    Vendor(
        "Battery Data Format",
        ("testtime voltage current stepcount", "testtime voltage current unixtime"),
        {Q.STEP: "stepcount stepid stepindex"},
    ),
    NEWARE,
    Vendor("Arbin", ("testtime stepindex", "testtime datapoint"), {}, _PLAIN_UNITS),
    Vendor(
        "Maccor",
        ("rec step", "cyc step", "md es", "state es", "cyclep step"),
        {
            Q.TIME: "testtime test",
            Q.CYCLE: "cyc cyclec cyclep cycle",
            Q.STATE: "md state",
            Q.COUNTER: "amphr mamphr capacity cap",
            Q.CHAMBER: "evtemp",
        },
        {Q.VOLTAGE: "V", Q.CURRENT: "A", Q.TEMPERATURE: "degC", Q.COUNTER: "Ah"},
    ),
    Vendor(
        "BioLogic",
        ("ewe", "ecell", "oxred"),
        {
            Q.VOLTAGE: "ecell eweece ewe",
            Q.STEP: "ns",
            Q.STATE: "mode",
            Q.COUNTER: "qqo",
            Q.CHARGE_COUNTER: "qcharge",
            Q.DISCHARGE_COUNTER: "qdischarge",
        },
        {Q.TEMPERATURE: "degC"},
    ),
    Vendor(
        "Basytec",
        ("dataset command", "line command"),
        {Q.STEP: "line", Q.CYCLE: "cyccount", Q.STATE: "command", Q.COUNTER: "ah ahstep"},
        {Q.TEMPERATURE: "degC", Q.COUNTER: "Ah"},
    ),
    Vendor("Digatron", ("progtime", "ahaccu"), {Q.COUNTER: "ahaccu capacity"}, _PLAIN_UNITS),
    Vendor("Novonix", ("runtime potential",), {}, {Q.TEMPERATURE: "degC"}),
    BITRODE,
)


def vendor_of(keys: Collection[str]) -> Vendor:
    return next((one for one in VENDORS if any(set(mark.split()) <= set(keys) for mark in one.marks)), PLAIN)
