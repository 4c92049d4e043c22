"""What the building draws by carrier and end use, and how well its sources and its PV did."""

from collections.abc import Iterator

from rensei.fmi.markup import table
from rensei.reports.formatting import energy, fixed, rounded, spoken
from rensei.reports.page import Page, Tile
from rensei.reports.sections.months import Monthly
from rensei.reports.style import BLUE, GREY, RED
from rensei.simulation.run.results import Results

_COLOURS = {
    "heating": RED,
    "hot_water": "#d1609c",
    "cooling": BLUE,
    "fans": "#2a9d78",
    "pumps": "#22a7c4",
    "humidification": "#8659b5",
    "lights": "#f2c230",
    "equipment": "#8c6239",
    "pv": "#7d9427",
}


def used(results: Results) -> list[tuple[str, str]]:
    """Each carrier and use that has drawn or generated anything, the largest draw first."""
    uses = results.end_uses
    pairs = ((carrier, use) for carrier in uses for use, kwh in uses[carrier].items() if kwh)
    return sorted(pairs, key=lambda pair: -uses[pair[0]][pair[1]])


def use_name(carrier: str, use: str) -> str:
    """Such as "Hot water, district heat"."""
    return f"{spoken(use)}, {carrier.replace('_', ' ')}"


def use_colours(uses: list[tuple[str, str]]) -> list[str]:
    """The colour of each use. It is paler for each further carrier of the same use."""
    colours = []
    for place, (_, use) in enumerate(uses):
        earlier = sum(other == use for _, other in uses[:place])
        channels = bytes.fromhex(_COLOURS.get(use, GREY)[1:])
        colours.append("#" + bytes(round(255 - (255 - it) * 0.6**earlier) for it in channels).hex())
    return colours


def price_note(results: Results) -> str:
    if results.default_prices:
        return (
            "Cost and emissions go by Rensei's round default figures, in no particular currency. "
            "Give your own as prices and emissions in the model's [case]."
        )
    return "Cost and emissions go by the model's [case], in the currency of its prices."


def end_uses(page: Page, results: Results) -> None:
    if not (uses := used(results)):
        return
    page.section("End uses")
    months = Monthly(results)
    series = {use_name(*pair): results.monthly_end_uses[pair[0]][pair[1]] for pair in uses}
    title = f"End uses by {months.period}"
    page.plot(title, {title: months.plot(series, use_colours(uses))}, months.note)

    rows = {use_name(*pair): results.consumption(*pair) for pair in uses}
    carriers = [carrier for carrier, _ in uses]
    for carrier in dict.fromkeys(carriers):
        if 1 < carriers.count(carrier) < len(uses):
            rows[f"All {carrier.replace('_', ' ')}"] = results.consumption(carrier)
    rows["Total"] = results.consumption()
    cells = zip(rows, *map(rounded, zip(*rows.values(), strict=True)), strict=True)
    headings = ["End use", "Energy, kWh ", "Energy, kWh/m² ", "Cost ", "Emissions, kg CO₂ "]
    notes = [price_note(results)]
    if results.floor_area:
        notes.append(f"The living space has {fixed(results.floor_area, 1)} m².")
    if results.pv:
        notes.append("What PV generates counts against the rest, at the price of what is bought.")
    page.table("Energy, cost and emissions", table(headings, cells), " ".join(notes), totals=True)
    page.table(f"{title} in figures", months.table(series), folded=True)


def efficiency(page: Page, results: Results) -> None:
    if sources := results.efficiencies:
        page.section("Efficiency")
        rows = (
            (
                *(item.source, item.duty, fixed(item.ratio, 2)),
                *(*rounded([item.delivered, item.consumed]), item.carrier.replace("_", " ")),
            )
            for item in sources
        )
        headings = ["Source", "Duty", "Efficiency ", "Delivered, kWh ", "Consumed, kWh ", "Carrier"]
        note = (
            "It is all the heat or cold that a source delivered, over all that it consumed for "
            "that. Heating includes hot water."
        )
        page.table("Seasonal efficiency", table(headings, rows), note)
    if pv := results.pv:
        page.section("Efficiency")
        headings = ["Generated, kWh ", "Exported, kWh ", "Imported, kWh "]
        headings += "Self-consumption, % ", "Self-sufficiency, % "
        shares = (pv.self_consumption, pv.self_sufficiency)
        row = rounded([pv.generated, pv.exported, pv.imported])
        row += ("" if share is None else fixed(100 * share, 0) for share in shares)
        note = (
            "Self-consumption is the share of what was generated that stayed in the building. "
            "Self-sufficiency is the share of the building's electricity that came from its PV."
        )
        page.table("Electricity from PV", table(headings, [row]), note)


def tiles(results: Results) -> Iterator[Tile]:
    if used(results):
        whole = results.consumption()
        cost, emissions = rounded([whole.cost])[0], rounded([whole.emissions])[0]
        remark = f"{'default ' * results.default_prices}cost {cost}; {emissions} kg CO₂"
        yield Tile("Energy drawn" + ", less PV" * bool(results.pv), energy(whole.energy), remark)
    largest = {item.duty: item for item in reversed(results.efficiencies)}
    for duty, item in sorted(largest.items(), reverse=True):
        yield Tile(f"Seasonal efficiency in {duty}", fixed(item.ratio, 2), item.source)
    if results.pv and (share := results.pv.self_consumption) is not None:
        remark = f"of {energy(results.pv.generated)}"
        yield Tile("PV self-consumption", f"{100 * share:.0f} %", remark)
