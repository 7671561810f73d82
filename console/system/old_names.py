"""Where each module, name and argument of release 1 is now. Cellstand's own code never uses an old name."""

from collections.abc import Mapping
from typing import NamedTuple


class Alias(NamedTuple):
    now: str = ""
    """The module's new name. Empty if it is still in its place."""
    names: Mapping[str, str] = {}
    """What was renamed or went to another module: the old name, and `module:name`."""
    also_in: str = ""
    """For a module that became a package: the module that holds its code, and so the names that it only imported."""
    members: Mapping[str, str] = {}
    """`Class.old`, with the class under its present name, and the member's new name."""
    arguments: Mapping[str, str] = {}
    """The old and new name of an argument, in the module's functions and constructors."""


_CONTEXT = {"stage": "context"}

ALIASES: dict[str, Alias] = {
    "console.alerts": Alias("console.session.alerts"),
    "console.audit.quiet": Alias(
        names={"Layer": "console.audit.quiet:QuietMatcher"}, members={"QuietMatcher.lay": "place"}
    ),
    "console.awake": Alias("console.system.awake"),
    "console.claims": Alias("console.session.claims"),
    "console.conclusion": Alias(
        "console.evaluation.conclusion", names={"give_findings": "console.review.findings:give_findings"}
    ),
    "console.engine.actions.clerical": Alias(arguments=_CONTEXT | {"_stage": "_context"}),
    "console.engine.actions.electrical": Alias(arguments=_CONTEXT),
    "console.engine.actions.environment": Alias(arguments=_CONTEXT),
    "console.engine.actions.mechanical": Alias(arguments=_CONTEXT),
    "console.engine.actions.wiring": Alias(arguments=_CONTEXT),
    "console.engine.by_hand": Alias(names={"Hands": "console.engine.by_hand:ManualRoles"}),
    "console.engine.desk": Alias(
        "console.engine.prompt_queue",
        names={"Desk": "console.engine.prompt_queue:PromptQueue"},
        members={"PromptQueue.deserted": "operator_left"},
    ),
    "console.engine.entered": Alias(arguments={"desk": "prompts"}),
    "console.engine.limits": Alias(
        names={
            "CURRENT_ALLOWANCE": "console.plan.limits:CURRENT_ALLOWANCE",
            "VOLTAGE_ALLOWANCE": "console.plan.limits:VOLTAGE_ALLOWANCE",
        }
    ),
    "console.engine.moving": Alias(arguments=_CONTEXT),
    "console.engine.progress": Alias(arguments=_CONTEXT),
    "console.engine.resumption": Alias(
        names={"take_up": "console.engine.resumption:continue_run"}, arguments=_CONTEXT | {"safing": "shutdown"}
    ),
    "console.engine.safing": Alias(
        "console.engine.shutdown", names={"Safing": "console.engine.shutdown:Shutdown"}, arguments=_CONTEXT
    ),
    "console.engine.sequence": Alias(arguments=_CONTEXT),
    "console.engine.setpoints": Alias("console.plan.setpoints"),
    "console.engine.stage": Alias(
        "console.engine.context",
        names={"Guarding": "console.engine.state:Guarding", "Stage": "console.engine.context:StepContext"},
        members={"StepContext.desk": "prompts"},
    ),
    "console.evaluation.conditions": Alias(names={"Conduct": "console.evaluation.conditions:Conditions"}),
    "console.export.atomic": Alias("console.files.atomic"),
    "console.files": Alias(
        names={
            "example_specimens": "console.specimens.files:example_specimens",
            "load_specimen": "console.specimens.files:load_specimen",
            "specimen_from_document": "console.specimens.files:specimen_from_document",
        }
    ),
    "console.files.profiles": Alias("console.plan.profile_files"),
    "console.files.specimens": Alias("console.specimens.files"),
    "console.findings": Alias(
        "console.engine.findings", names={"measures_the_room": "console.plan.needs:measures_the_room"}
    ),
    "console.guarding": Alias("console.session.guarding"),
    "console.hazards": Alias("console.plan.hazards"),
    "console.lab_details": Alias("console.reports.lab_details"),
    "console.log_file": Alias("console.system.log_file"),
    "console.logs.clock": Alias(names={"steadied": "console.logs.clock:made_monotonic"}),
    "console.logs.figures": Alias(names={"likelier": "console.logs.figures:likeliest_stamps"}),
    "console.offload": Alias("console.system.offload"),
    "console.preflight.survey": Alias(
        "console.session.survey", names={"borrowed": "console.session.survey:connected_briefly"}
    ),
    "console.reports": Alias(also_in="console.reports.writing"),
    "console.reports.fonts": Alias(
        names={"Cover": "console.reports.fonts:FontChoice", "cover": "console.reports.fonts:choose_fonts"}
    ),
    "console.reports.front": Alias(names={"Front": "console.reports.front:FrontMatter"}),
    "console.reports.tested": Alias(
        "console.reports.reported_run", names={"Tested": "console.reports.reported_run:ReportedRun"}
    ),
    "console.resume": Alias("console.session.resume"),
    "console.review": Alias(
        also_in="console.review.decisions",
        names={
            "MAX_TEXT": "console.records.typed_text:MAX_TEXT",
            "ReportIssue": "console.records.issues:ReportIssue",
            "Signature": "console.records.issues:Signature",
            "same_person": "console.records.people:same_person",
        },
    ),
    "console.run_lock": Alias("console.session.run_lock"),
    "console.session": Alias(
        also_in="console.session.session",
        names={
            "Pace": "console.engine.sequence:Pace",
            "PowerCut": "console.session.session:PowerCut",
            "Session": "console.session.session:Session",
            "Station": "console.session.station:Station",
            "T": "console.session.session:T",
            "connect_station": "console.session.station:connect_station",
            "history_of": "console.session.session:history_of",
            "simulated_group": "console.session.station:simulated_group",
            "simulated_station": "console.session.station:simulated_station",
        },
    ),
    "console.signals": Alias("console.plan.signals"),
    "console.simulation": Alias("console.session.simulation"),
    "console.specimen": Alias("console.specimens.specimen"),
    "console.specimen_batch": Alias(
        "console.specimens.batch", names={"register": "console.records.specimens:register"}
    ),
    "console.specimen_history": Alias("console.campaigns.specimen_history"),
    "console.standards.design_reviews": Alias(
        names={
            "IEC_63057": "console.standards.iec63057:DESIGN_POINTS",
            "IEC_63115_2": "console.standards.iec63115_2:DESIGN_POINTS",
        }
    ),
    "console.standards.lab.safeguards": Alias(names={"framed": "console.standards.lab.safeguards:with_safeguards"}),
    "console.station": Alias("console.session.station"),
    "console.training.exercise": Alias(members={"Exercise.put_right": "fix_fault"}),
    "console.training.practice": Alias(names={"fitting_faults": "console.training.practice:possible_faults"}),
    "console.training.scenario": Alias(
        names={
            "Setting": "console.training.scenario:PreparedScenario",
            "Shelf": "console.training.scenario:ScenarioList",
            "Strike": "console.training.scenario:PlannedFault",
            "read_shelf": "console.training.scenario:list_scenarios",
        }
    ),
    "console.verification": Alias(
        "console.review.verification",
        names={
            "Verification": "console.campaigns.verification:Verification",
            "refuse_if_altered": "console.campaigns.verification:refuse_if_altered",
            "verify_database": "console.campaigns.verification:verify_database",
            "verify_records": "console.campaigns.verification:verify_records",
        },
    ),
    "console.vigil": Alias(
        "console.session.supervision",
        names={"Vigil": "console.session.supervision:Supervision"},
        members={"Supervision.keeping": "running"},
    ),
    "console.wiring": Alias("console.specimens.wiring"),
    "ui.cli.attendant": Alias(
        "ui.cli.run_terminal",
        names={"Attendant": "ui.cli.run_terminal:RunTerminal", "WORDS": "ui.cli.run_terminal:TYPED_COMMANDS"},
        members={"RunTerminal.attend": "follow"},
    ),
    "ui.cli.bring_in": Alias("ui.cli.import_transfer"),
    "ui.cli.conduct": Alias(
        "ui.cli.execution",
        names={
            "attend": "ui.cli.execution:run_session",
            "clear_to_start": "ui.cli.execution:check_preflight",
            "conduct": "ui.cli.execution:start_and_run",
        },
    ),
    "ui.desktop.alert_settings": Alias("ui.desktop.lab.alert_settings"),
    "ui.desktop.app": Alias("ui.desktop.shell.app"),
    "ui.desktop.bench_strip": Alias("ui.desktop.shell.bench_strip"),
    "ui.desktop.benches.instruments": Alias(names={"MODELS": "instruments.drivers:LABELS"}),
    "ui.desktop.benches.listing": Alias("ui.desktop.widgets.bench_list"),
    "ui.desktop.campaigns.view": Alias(members={"CampaignView.inquiry": "dialog"}),
    "ui.desktop.collector": Alias("ui.desktop.shell.collector"),
    "ui.desktop.event_loop": Alias("ui.desktop.shell.event_loop"),
    "ui.desktop.exporting": Alias("ui.desktop.widgets.exporting"),
    "ui.desktop.file_choice": Alias("ui.desktop.widgets.file_choice"),
    "ui.desktop.fitting": Alias("ui.desktop.widgets.fitting"),
    "ui.desktop.forms": Alias("ui.desktop.widgets.forms"),
    "ui.desktop.forms.editor": Alias("ui.desktop.widgets.forms.editor"),
    "ui.desktop.forms.groups": Alias("ui.desktop.widgets.forms.groups"),
    "ui.desktop.forms.model_form": Alias("ui.desktop.widgets.forms.model_form"),
    "ui.desktop.forms.scalars": Alias("ui.desktop.widgets.forms.scalars"),
    "ui.desktop.help": Alias(
        also_in="ui.desktop.help.screen",
        names={
            "HelpScreen": "ui.desktop.help.screen:HelpScreen",
            "Page": "ui.desktop.help.screen:Page",
            "read_manual": "ui.desktop.help.screen:read_manual",
        },
    ),
    "ui.desktop.home": Alias(
        also_in="ui.desktop.home.screen", names={"HomeScreen": "ui.desktop.home.screen:HomeScreen"}
    ),
    "ui.desktop.importing.attest": Alias("ui.desktop.result.attestation"),
    "ui.desktop.inquiry": Alias(
        "ui.desktop.widgets.inline_dialog", names={"Inquiry": "ui.desktop.widgets.inline_dialog:InlineDialog"}
    ),
    "ui.desktop.interrupted": Alias("ui.desktop.home.interrupted"),
    "ui.desktop.jobs": Alias("ui.desktop.widgets.jobs"),
    "ui.desktop.lab": Alias(
        also_in="ui.desktop.lab.screen",
        names={
            "DetailsSection": "ui.desktop.lab.screen:DetailsSection",
            "LabScreen": "ui.desktop.lab.screen:LabScreen",
            "SECTIONS": "ui.desktop.lab.screen:SECTIONS",
        },
    ),
    "ui.desktop.message_bar": Alias("ui.desktop.widgets.message_bar"),
    "ui.desktop.new_run.choices": Alias("ui.desktop.widgets.plan_pages"),
    "ui.desktop.offloaded": Alias(
        names={"bring_in": "ui.desktop.offloaded:import_file", "rehearse_restore": "ui.desktop.offloaded:check_backup"}
    ),
    "ui.desktop.plots": Alias("ui.desktop.widgets.plots"),
    "ui.desktop.plots.chart": Alias("ui.desktop.widgets.plots.chart"),
    "ui.desktop.plots.envelope": Alias("ui.desktop.widgets.plots.envelope"),
    "ui.desktop.plots.labels": Alias(
        "ui.desktop.widgets.plots.labels", names={"gravest_first": "ui.desktop.widgets.plots.labels:most_serious_first"}
    ),
    "ui.desktop.plots.panel": Alias("ui.desktop.widgets.plots.panel"),
    "ui.desktop.plots.pyramid": Alias("ui.desktop.widgets.plots.pyramid"),
    "ui.desktop.plots.quantities": Alias(
        "ui.desktop.widgets.plots.quantities", names={"Inks": "ui.desktop.widgets.plots.quantities:PlotColours"}
    ),
    "ui.desktop.plots.sources": Alias("ui.desktop.widgets.plots.sources"),
    "ui.desktop.plots.time_axis": Alias("ui.desktop.widgets.plots.time_axis"),
    "ui.desktop.plots.timeline": Alias("ui.desktop.widgets.plots.timeline"),
    "ui.desktop.plots.view": Alias("ui.desktop.widgets.plots.view"),
    "ui.desktop.rail": Alias("ui.desktop.shell.sidebar", names={"Rail": "ui.desktop.shell.sidebar:Sidebar"}),
    "ui.desktop.records": Alias(names={"RunTable": "ui.desktop.widgets.run_table:RunTable"}),
    "ui.desktop.records.keeping": Alias(
        "ui.desktop.records.database_tools",
        names={"Keeping": "ui.desktop.records.database_tools:DatabaseTools"},
        members={"DatabaseTools.bring_in": "import_file"},
    ),
    "ui.desktop.records.run_table": Alias("ui.desktop.widgets.run_table"),
    "ui.desktop.records.screen": Alias(members={"RecordsScreen.keeping": "tools"}),
    "ui.desktop.reporting": Alias("ui.desktop.widgets.reporting"),
    "ui.desktop.result.entry_words": Alias("ui.desktop.result.entry_text"),
    "ui.desktop.result.screen": Alias(members={"ResultScreen.inquiry": "dialog"}),
    "ui.desktop.result.shown": Alias("ui.desktop.result.tab_data"),
    "ui.desktop.result.wrapping_table": Alias("ui.desktop.widgets.wrapping_table"),
    "ui.desktop.run.alarms": Alias(members={"AlarmBar.standing": "unacknowledged"}),
    "ui.desktop.run.drawing": Alias("ui.desktop.widgets.prompts.drawing"),
    "ui.desktop.run.illustration": Alias("ui.desktop.widgets.prompts.illustration"),
    "ui.desktop.run.prompt_fields": Alias("ui.desktop.widgets.prompts.fields"),
    "ui.desktop.run.prompt_form": Alias("ui.desktop.widgets.prompts.form"),
    "ui.desktop.run_state": Alias("ui.desktop.widgets.run_state"),
    "ui.desktop.screens": Alias("ui.desktop.shell.screens"),
    "ui.desktop.specimen_batch": Alias("ui.desktop.specimens.batch"),
    "ui.desktop.specimen_list": Alias("ui.desktop.widgets.specimen_list"),
    "ui.desktop.specimen_past": Alias(
        "ui.desktop.specimens.history", names={"SpecimenPast": "ui.desktop.specimens.history:SpecimenHistory"}
    ),
    "ui.desktop.specimens": Alias(
        also_in="ui.desktop.specimens.screen", names={"SpecimensScreen": "ui.desktop.specimens.screen:SpecimensScreen"}
    ),
    "ui.desktop.style_sheet": Alias("ui.desktop.widgets.theme.style_sheet"),
    "ui.desktop.tab_order": Alias("ui.desktop.shell.tab_order"),
    "ui.desktop.table": Alias("ui.desktop.widgets.table"),
    "ui.desktop.theme": Alias("ui.desktop.widgets.theme"),
    "ui.desktop.warm_up": Alias("ui.desktop.shell.warm_up"),
    "ui.desktop.widgets": Alias(also_in="ui.desktop.widgets.basics"),
    "ui.desktop.window": Alias("ui.desktop.shell.window"),
    "ui.desktop.wording": Alias("ui.desktop.widgets.wording", names={"spoken": "ui.desktop.widgets.wording:label_of"}),
    "ui.desktop.workspace": Alias("ui.desktop.widgets.workspace"),
}
