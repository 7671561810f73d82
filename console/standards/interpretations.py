"""Our decisions where a standard's text is unclear. A plan carries those that it relies on."""

from collections.abc import Iterable

from console.plan import Interpretation

_DECISIONS = {
    1: (
        "Capacity must be confirmed first.",
        "A passed capacity run of the same specimen counts (a simulated one only for a simulated run), and under "
        "IEC 63057 so does the manufacturer's confirmation. Otherwise the plan starts with the capacity test.",
    ),
    2: (
        "With no temperature rise, a fall by a share of the peak rise is met at once. Noise can also look like a peak.",
        "The rise is measured from the temperature before the abuse, on a smoothed signal. It counts only above the "
        "2 K tolerance, and the fall must last 60 s. With no such rise the full 24 h apply.",
    ),
    3: ("The fall from 10 to 2 m/s² has no stated shape.", "It is a straight line on log-log axes."),
    4: (
        "Voltages and resistances are given for one cell.",
        "They are multiplied by the cells in series, and a resistance is divided by the parallel strings.",
    ),
    5: (
        "The overcharge names its end only for a cell that reaches 3 V, and 200 % could be a level or an amount.",
        "It is a level: the step ends one rated capacity beyond full, whether or not the voltage is held. An option "
        "makes it two.",
    ),
    6: ("“Fully discharged” is not defined.", "It means 1/3 It to the declared final voltage, and then stabilising."),
    7: (
        "Exactly 60 V is in no row of the table of access probes.",
        "Cellstand uses the stricter level, IP2X. The voltage is the declared maximum.",
    ),
    8: (
        "The extra hour of a short circuit is a recommendation, and a quick fall of the current has no figure.",
        "The hour applies whenever the current is below 5 % of its peak by the time the test would end, an opened "
        "fuse included, and may run past 24 h.",
    ),
    9: (
        "A 30 min window cannot be judged sooner, and a specimen may still be warming.",
        "“Steady” needs a full window after the current stops. “Back at ambient” means within 2 K of the measured "
        "ambient and not rising.",
    ),
    10: (
        "From outside, a protection that opens looks like a broken lead or a tripped source.",
        "The console detects the fall in current, checks that the source or the short-circuit loop did not cause it, "
        "and has the operator confirm. If they say no, the step may go on towards its other ends.",
    ),
    11: (
        "The text says that the capacity must be the rated value.",
        "A capacity at or above the rated value passes. Only IEC 61982-4 rounds it to three significant figures, and "
        "that rounding never fails a measured value that reaches the rated one.",
    ),
    12: (
        "Whether to charge during the heating, and when to stop, are not stated.",
        "Charging pauses while the system heats. A BMS that then refuses or stops the charge passes, if the operator "
        "confirms that overheating was its reason. It fails if the charge reaches 100 % SOC.",
    ),
    13: ("3 h of vibration on X, Y and Z could mean on each axis or in total.", "It is 3 h on each axis."),
    14: (
        "A cycle that takes only 80 % cannot measure capacity.",
        "Full capacity checks are made at an interval that the lab enters. A failed check is repeated at once, "
        "and two failed checks in a row end the test.",
    ),
    15: (
        "The text does not say which temperature must be held.",
        "It is the chamber air's, unless the clause names the specimen. The clock starts when it enters the band, and "
        "leaving the band is a deviation. Self-heating of the specimen is not a deviation, except under IEC 61982-1.",
    ),
    16: (
        "The text does not say how six months are counted.",
        "They are calendar months, from the date of manufacture to the day on which the run starts.",
    ),
    17: (
        "Some steps wait for something that may never happen.",
        "They have a cap on time and charge, which the lab may change. A run that ends on a cap is incomplete.",
    ),
    18: (
        "IEC 63057 does not say what follows when a protection exists but does not act.",
        "The step ends as for a battery with none, and the report says that it did not act. So the source is always "
        "set for 200 % of the maximum voltage, and its own taper is never counted as protection.",
    ),
    19: (
        "IEC 61982-1 asks for a temperature correction where its effect is significant, and gives no figure for that.",
        "It is significant if 1 % for each kelvin from 25 °C could change the verdict. The run then needs the maker's "
        "λ, and is incomplete without it.",
    ),
    20: (
        "The 20 cycles of IEC 61982-1 could be counted for each run or for each battery.",
        "They are counted for each battery, over all its runs that are not void.",
    ),
    21: (
        "IEC 63115-2 does not say what follows when a protection ends the overcharge early.",
        "It is a deviation, which a reviewer may accept.",
    ),
}


def interpretation(number: int) -> Interpretation:
    question, decision = _DECISIONS[number]
    return Interpretation(id=f"INT-{number}", question=question, decision=decision)


def in_number_order(interpretations: Iterable[Interpretation]) -> list[Interpretation]:
    """Sorts INT-2 before INT-10."""
    return sorted(interpretations, key=lambda each: (len(each.id), each.id))
