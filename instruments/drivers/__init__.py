"""The drivers, by the name that a bench file gives them."""

from instruments.drivers.base import Driver
from instruments.drivers.ea_psb import EaPsb
from instruments.drivers.espec import Espec
from instruments.drivers.generic_scpi import GenericScpi
from instruments.drivers.gwinstek_gpt9000 import GwInstekGpt9000
from instruments.drivers.itech_it6000c import ItechIt6000C
from instruments.drivers.keithley_2400 import Keithley2450, Keithley2460, Keithley2461
from instruments.drivers.keysight_34970a import Keysight34970A
from instruments.drivers.loads import RigolDl3000, SiglentSdl1000X
from instruments.drivers.rigol_dp800 import RigolDp800
from instruments.drivers.watlow_f4t import WatlowF4T

DRIVERS: dict[str, type[Driver]] = {
    "keithley-2450": Keithley2450,
    "keithley-2460": Keithley2460,
    "keithley-2461": Keithley2461,
    "ea-psb": EaPsb,
    "itech-it6000c": ItechIt6000C,
    "rigol-dp800": RigolDp800,
    "rigol-dl3000": RigolDl3000,
    "siglent-sdl1000x": SiglentSdl1000X,
    "keysight-34970a": Keysight34970A,
    "watlow-f4t": WatlowF4T,
    "espec": Espec,
    "gwinstek-gpt9000": GwInstekGpt9000,
    "generic-scpi": GenericScpi,
}

LABELS: dict[str, str] = {name: vars(driver).get("label", name) for name, driver in DRIVERS.items()}
"""What the window shows for each driver: its own label, or else its name."""
