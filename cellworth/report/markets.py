"""What the prices themselves say: cheap and dear hours, bid curves, and the best C-rate."""

from collections.abc import Iterator

import pandas as pd

from cellworth.markets.products import MARKETS
from cellworth.report import charts
from cellworth.report.blocks import Block, Chart, Picker, Section, nothing_yet
from cellworth.report.results import Results, is_partial
from cellworth.report.revenue import NO_RUNS
from cellworth.report.wording import covered, exact, listed, percent, term

_HOURS = charts.axis(
    "Hour of the day, Central European time", dtick=3, zeroline=False, range=[-0.6, 23.6]
)
_RARELY = 0.03
_MEANS = {"mean_price": "Mean price", "buy_mean_price": "To buy", "sell_mean_price": "To sell"}


def hours_section(results: Results) -> Section:
    views = {
        f"{zone}, {term(market)}": Picker(
            "Year",
            {
                str(year): _hour_charts(results, own)
                for year, own in rows.groupby("year", sort=False)
            },
        )
        for (zone, market), rows in results["hours"].groupby(["zone", "market"], sort=False)
    }
    blocks = [Picker("Market", views)] if views else nothing_yet(NO_RUNS[0])
    lead = "When prices were low and high. These are patterns in hindsight, not revenues."
    return Section("hours", "Cheap and dear hours", lead, blocks)


def _hour_charts(results: Results, rows: pd.DataFrame) -> list[Block]:
    marks = results.marks(rows, "price_patterns")
    unit = "EUR/MW/h" if MARKETS[rows["market"].iloc[0]].is_reserve else "EUR/MWh"
    of = {name: (own["hour"].tolist(), own["value"]) for name, own in rows.groupby("pattern")}
    means = [
        charts.line(_MEANS[name], of[name][0], charts.values(of[name][1], 2), i, f"%{{y}} {unit}")
        for i, name in enumerate(name for name in _MEANS if name in of)
    ]
    shares = [
        charts.bars(label, of[name][0], charts.values(of[name][1], 3), fill, "%{y:.0%} of days")
        for name, label, fill in (
            ("cheapest_share", "Among the two cheapest", charts.ORANGE),
            ("dearest_share", "Among the two dearest", charts.BLUE),
        )
    ]
    price, days = charts.axis(unit, rangemode="tozero"), charts.axis("Days", tickformat=".0%")
    return [
        Chart(
            "Mean price by hour",
            "Over all days with prices.",
            charts.figure(means, _HOURS, price, hovermode="x unified"),
            marks,
        ),
        Chart(
            "How often an hour is cheap or dear",
            "The higher the bars, the better a fixed timetable does.",
            charts.figure(shares, _HOURS, days, hovermode="x unified"),
            marks,
        ),
    ]


def bids_section(results: Results) -> Section:
    views = {
        f"{zone} {year}": list(_bid_charts(results, rows))
        for (zone, year), rows in results["bids"].groupby(["zone", "year"], sort=False)
    }
    missing = nothing_yet(
        "Import reserve prices with `cellworth import FILE`: FCR from regelleistung.net, or the "
        "Swedish reserves from Svenska kraftnät's Mimer. `cellworth run` fetches both."
    )
    lead = "What a small bid for reserve capacity would have won in its own year, in hindsight."
    return Section(
        "bids", "Bid curves", lead, [Picker("Zone and year", views)] if views else missing
    )


def _bid_charts(results: Results, rows: pd.DataFrame) -> Iterator[Chart]:
    def by_product(column: str, hover: str, y: charts.Figure) -> charts.Figure:
        traces = [
            charts.line(
                _with_coverage(term(product), own),
                charts.values(own["bid_eur_per_mw_h"], 2),
                charts.values(own[column], 4),
                index,
                f"Bid %{{x}} EUR/MW/h: {hover}",
            )
            for index, (product, own) in enumerate(shown.groupby("product"))
        ]
        return charts.figure(traces, charts.axis("Bid, EUR/MW/h", rangemode="tozero"), y)

    # The grid reaches far beyond usual prices, which would press the curves against the axis.
    of_product = rows.groupby("product")
    is_likely = of_product["probability"].shift(fill_value=1) >= _RARELY
    best = of_product["expected_eur_per_mw_h"].transform("idxmax")
    shown = rows[is_likely | (rows.index <= best)]
    marks = results.marks(rows, "bid_curves")
    caption = f"Hours whose price reached the bid. A curve ends below {percent(_RARELY, 0)}."
    if len(averaged := rows["product"][rows["averaged_share"] > 0]):
        caption += f" For {listed(map(term, averaged))}, average prices stand in for marginal ones."
    won = charts.axis("Hours won", tickformat=".0%", range=[0, 1.03])
    yield Chart("Acceptance", caption, by_product("probability", "%{y:.1%} won", won), marks)
    income = charts.axis("EUR/MW per hour offered", rangemode="tozero")
    figure = by_product("expected_eur_per_mw_h", "%{y:,.2f} EUR/MW/h", income)
    yield Chart("Expected income", "Paid by each date's rule; a lost hour is 0.", figure, marks)


def _with_coverage(name: str, rows: pd.DataFrame) -> str:
    partial = is_partial(rows["coverage"]).any()
    return f"{name} ({covered(rows['coverage'].min())} of the year)" if partial else name


def sizing_section(results: Results) -> Section:
    views = {
        zone: [_margins(results, own) for _, own in rows.groupby(["sweep", "technology"])]
        for zone, rows in results["margins"].groupby("zone")
    }
    missing = nothing_yet(NO_RUNS[0], "`sizing` in cellworth.yaml needs an entry.")
    lead = (
        "A year's revenue less grid costs, running costs and depreciation, as a share of the "
        "CAPEX. A case's grid tariff, interest and tax are not in it. At a C-rate of 0.5, "
        "a battery empties in two hours."
    )
    return Section(
        "sizing", "Margin and C-rate", lead, [Picker("Zone", views)] if views else missing
    )


def _margins(results: Results, rows: pd.DataFrame) -> Chart:
    traces = []
    for index, (year, own) in enumerate(rows.groupby("year")):
        trace = charts.line(
            _with_coverage(str(year), own),
            own["c_rate"].tolist(),
            charts.values(own["margin"], 4),
            index,
            "C-rate %{x:.3~f}: margin %{y:.1%}",
        )
        trace["marker"]["size"] = [13 if best else 6 for best in own["is_best"]]
        traces.append(trace)
    ticks = [2.0**power for power in range(-8, 6)]
    x = charts.axis("C-rate, MW per MWh", type="log", tickvals=ticks)
    x["ticktext"] = [exact(round(tick, 3)) for tick in ticks]
    figure = charts.figure(traces, x, charts.axis("Margin, share of CAPEX", tickformat=".1~%"))
    first = rows.iloc[0]
    title = f"{first['technology']}, sweep {first['sweep']}"
    caption = "The large marker is the year's best C-rate."
    if is_partial(rows["coverage"]).any():
        caption += " A partial year counts only its hours with prices."
    return Chart(title, caption, figure, results.marks(rows, "sizing"))
