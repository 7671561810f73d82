"""The PDF report of a run or a campaign.

Importing this is quick: typst and matplotlib are loaded only when a report is written.
"""

from console.reports.writing import Upcoming, Written, upcoming_report, write_report

__all__ = ["Upcoming", "Written", "upcoming_report", "write_report"]
