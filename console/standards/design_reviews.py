"""The checklists of the design reviews, in our own words. The reviewer needs the standard's text beside them."""

from collections.abc import Sequence

from console.plan import Checklist, Findings, Item
from console.standards.procedure import Method

_INSULATION = "Wiring and insulation stand the highest voltage, current and temperature, and clearances are kept"
_RELIEF = "Pressure is relieved before the case can burst, and no encapsulation hinders that or causes overheating"
_TERMINALS = "Terminals carry the largest current, resist corrosion, are hard to short, and show their polarity"
_QUALITY = "The manufacturer has a quality plan that covers materials, parts and production"

IEC_63115_2 = (
    ("5.2", _INSULATION),
    ("5.3", _RELIEF),
    ("5.4", "Temperature, voltage and current stay within the cell maker's limits"),
    ("5.4", "Charging instructions are given, and the cell design type is declared"),
    ("5.5", _TERMINALS),
    ("5.6", "The cells share one design, chemistry and maker"),
    ("5.6", "If only some cells can be discharged, they are protected from reversal"),
    ("5.7", _QUALITY),
    ("7.1", "The BMS is designed to a safety integrity level or the like (Annex A gives guidance)"),
    ("8", "It meets the EMC requirements of its application"),
    ("9", "Safety information is supplied"),
    ("10", "It is marked as IEC 63115-1 asks"),
)

IEC_63057 = (
    ("5.2", _INSULATION),
    ("5.2", "Internal connections are mechanically sound"),
    ("5.3", _RELIEF),
    ("5.4", "The design prevents abnormal heating, and keeps to the cell maker's limits"),
    ("5.4", "Charging instructions are given"),
    ("5.5", _TERMINALS),
    ("5.6", "Each cell's upper voltage is controlled, by the battery or by the vehicle"),
    ("5.6", "Recommended: the battery has protection that is independent of its control"),
    ("5.6", "Recommended: each cell is monitored"),
    ("5.7", "The BMS has a hazard analysis and a risk assessment to IEC 62619, clause 8"),
    ("5.8", "The cells meet IEC 62619, and their operating region is stated"),
    ("5.9", _QUALITY),
    ("8", "Information is supplied on safety, installation, charging, removal and disposal"),
)


def design_review(points: Sequence[tuple[str, str]]) -> Method:
    items = tuple(
        Item(key=f"item-{number}", clause=clause, text=text, recommendation=text.startswith("Recommended"))
        for number, (clause, text) in enumerate(points, 1)
    )
    instruction = "Judge each item against the standard's clause, and name the document or inspection that shows it."
    review = Checklist(title="Design review", clause="5", instruction=instruction, items=items, defines_test=True)
    return Method([review, Findings()], needs_ambient=False)
