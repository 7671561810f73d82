"""All the runs that one type test of one product needs.

campaign = open_campaign(store, "63115-2", specimen, "operator", details=Details(customer="Example Cells"))
add_specimens(store, campaign.id, [specimen], "operator")
grid = grid_of(store, campaign.id)  # rows, verdict, reason, signature
"""

from console.campaigns.campaign import Campaign, find_campaign, list_campaigns, load_campaign
from console.campaigns.changes import (
    add_specimens,
    amend_details,
    carry_over,
    issue_report,
    open_campaign,
    reinstate,
    remove_specimen,
    sign_off,
    waive,
)
from console.campaigns.entries import Details, LogEntry
from console.campaigns.grid import Grid, GridRow, GridRun, State, grid_of
from console.campaigns.next_run import NextRun, next_run
from console.campaigns.requirements import Requirement, least_specimens, requirements

__all__ = [
    "Campaign",
    "Details",
    "Grid",
    "GridRow",
    "GridRun",
    "LogEntry",
    "NextRun",
    "Requirement",
    "State",
    "add_specimens",
    "amend_details",
    "carry_over",
    "find_campaign",
    "grid_of",
    "issue_report",
    "least_specimens",
    "list_campaigns",
    "load_campaign",
    "next_run",
    "open_campaign",
    "reinstate",
    "remove_specimen",
    "requirements",
    "sign_off",
    "waive",
]
