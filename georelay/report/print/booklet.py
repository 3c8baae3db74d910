"""The PDF: overview, detail sheets, relay schedule, links to try, weak links, link profiles and sites."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from georelay import __version__
from georelay.errors import InputError
from georelay.model.layers import PlanLayers
from georelay.report import PAPERS
from georelay.report.chances import SITE_CHANCE_NOTE, TO_TRY_NOTE
from georelay.report.kinds import NEW, NEW_GATEWAY
from georelay.report.links import WEAK_MARGIN, weak_rows
from georelay.report.maps.content import MapContent
from georelay.report.maps.coverage import coverage_note
from georelay.report.network import Network
from georelay.report.print import fonts
from georelay.report.print.listing import link_pages, relay_pages, site_pages, trial_pages
from georelay.report.print.map_pages import MapPages
from georelay.report.print.page import MARGIN, Page, house_style, write
from georelay.report.print.pen import FAINT, Pen, shorten, text_width, wrap
from georelay.report.print.profiles import profile_pages
from georelay.report.print.sheets import detail_sheets, whole_plan
from georelay.report.radio_text import margin_notes, quoted_names
from georelay.report.schedule import NO_SLACK, NO_SLACK_NOTE, Entry, schedule
from georelay.report.text import conditions, headline, reading_notes, route_notes, stamp, to_install
from georelay.report.values import one_line
from georelay.support.messages import compose

_MOST_SITES = 2000  # above this, only the sites that a crew looks for are listed
_MOST_WEAK_LINKS = 200
_SMALL_PRINT = 4.5  # points
_PART_OF_THE_SITES = (
    "Listed here are the sites that are left out, and those that the schedule names. An .xlsx of the plan lists all."
)


def write_pdf(layers: PlanLayers, path: Path) -> None:
    if layers.paper not in PAPERS:
        raise InputError(
            compose("{paper=} is {paper!r}. Choose one of: {choices}.", paper=layers.paper, choices=", ".join(PAPERS))
        )
    network = Network(layers)
    title = one_line(path.stem)
    fonts.warn_of_undrawable([title, *network.names, layers.settings.forwarding_column or "", *quoted_names(layers)])
    made = stamp(layers)
    metadata = {"Title": title, "Creator": f"georelay {__version__}", "CreationDate": None}
    with house_style(), path.open("wb") as file, PdfPages(file, metadata=metadata) as pdf:
        for number, figure in enumerate(_pages(network, title, PAPERS[layers.paper]), start=1):
            width = figure.get_figwidth() * 72
            write(figure, partial(_footer, title=title, made=made, number=number, width=width))
            write(figure, partial(_credits, credits=layers.credits, width=width))
            pdf.savefig(figure)


def _pages(network: Network, title: str, paper: tuple[float, float]) -> Iterator[Figure]:
    layers = network.layers
    maps = MapPages(MapContent(network), paper)
    sheet_of = [""] * len(network.nodes)
    notes = [" ".join([headline(layers), *conditions(layers), *coverage_note(layers)])]
    if only := whole_plan(maps.labeller, maps.sizes(notes)):
        yield maps.sheet(title, notes, only, is_overview=True)
    else:
        sheets = detail_sheets(maps.labeller, maps.sizes(["One line"]))
        yield maps.index(title, [*notes, "Each numbered box has a detail sheet, which names its relays."], sheets)
        for number, sheet in enumerate(sheets, start=1):
            for node in sheet.nodes:
                sheet_of[node] = str(number)
            kinds = network.kinds[sheet.nodes].tolist()
            count = to_install(kinds.count(NEW), kinds.count(NEW_GATEWAY))
            yield maps.sheet(
                f"Sheet {number} of {len(sheets)}", [f"The schedule lists {count} under this sheet."], sheet
            )

    entries = schedule(network, for_people=True)
    first = network.site_count
    if entries[first:]:
        is_wide = (
            layers.settings.limits.has_budget or layers.measured is not None
        )  # for the further columns of each link
        page = Page(
            (paper[1], paper[0]) if is_wide else paper,
            "Relay schedule" if layers.gateways is None else "Gateway and relay schedule",
            [" ".join(_schedule_notes(network, entries))],
        )
        yield from relay_pages(page, network, entries[first:], sheet_of[first:])
    if (reliability := layers.shown_reliability) is not None and len(reliability.to_try):
        yield from trial_pages(Page(paper, "Links to try first", [TO_TRY_NOTE]), reliability.to_try)
    yield from _weak_link_pages(network, paper)
    yield from profile_pages(layers, paper)
    named = {other.node for entry in entries[first:] for other in entry.listed}
    listed = [i for i in range(first) if first <= _MOST_SITES or network.is_landmark[i] or entries[i].node in named]
    if listed:
        page = _site_page(network, paper, len(listed))
        yield from site_pages(page, network, [entries[i] for i in listed], [sheet_of[i] for i in listed])


def _schedule_notes(network: Network, entries: list[Entry]) -> list[str]:
    on_slack, *others = reading_notes(network.layers)
    none = [NO_SLACK_NOTE] if any(entry.slack == NO_SLACK for entry in entries) else []
    return [on_slack, *none, *others, *([] if network.flat else ["A row's code opens its position in a map app."])]


def _weak_link_pages(network: Network, paper: tuple[float, float]) -> Iterator[Figure]:
    links = weak_rows(network.layers)
    if not len(links):
        return
    notes = [f"These have under {WEAK_MARGIN:g} dB of margin, and the weakest comes first."]
    if len(links) > _MOST_WEAK_LINKS:
        notes.append(f"Listed are {_MOST_WEAK_LINKS} of {len(links):,}; an .xlsx of the plan lists all.")
    page = Page(paper, "Weak links", [" ".join([*notes, *margin_notes(network.layers)])])
    yield from link_pages(page, network, links[:_MOST_WEAK_LINKS])


def _site_page(network: Network, paper: tuple[float, float], listed: int) -> Page:
    layers = network.layers
    on_chances = [] if layers.shown_reliability is None else [SITE_CHANCE_NOTE]
    notes = [" ".join([*on_chances, *route_notes(layers)])]
    if listed == network.site_count:
        return Page(paper, "Sites", notes)
    if layers.requirement.is_connectivity and not layers.unserved:
        return Page(paper, "Sites that link to a relay", notes)
    return Page(paper, f"{listed:,} of {network.site_count:,} sites", [_PART_OF_THE_SITES, *notes])


def _footer(pen: Pen, *, title: str, made: str, number: int, width: float) -> None:
    right = f"{made}     Page {number}"
    pen.text(MARGIN, 22, shorten(title, width - 2 * MARGIN - text_width(right, 7) - 20, 7), 7, colour=FAINT)
    pen.text(width - MARGIN, 22, right, 7, align=1, colour=FAINT)


def _credits(pen: Pen, *, credits: list[str], width: float) -> None:
    """On every page, since a crew takes single sheets."""
    for number, line in enumerate(wrap(" ".join(credits), width - 2 * MARGIN, _SMALL_PRINT)):
        pen.text(MARGIN, 15 - number * (_SMALL_PRINT + 0.5), line, _SMALL_PRINT, colour=FAINT)
