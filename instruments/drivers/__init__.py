"""The drivers, by the name that a bench file gives them."""

from instruments.drivers.base import Driver
from instruments.drivers.keithley_2400 import Keithley2450, Keithley2460, Keithley2461
from instruments.drivers.keysight_34970a import Keysight34970A

DRIVERS: dict[str, type[Driver]] = {
    "keithley-2450": Keithley2450,
    "keithley-2460": Keithley2460,
    "keithley-2461": Keithley2461,
    "keysight-34970a": Keysight34970A,
}
