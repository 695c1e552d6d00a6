"""Bid acceptance, price patterns, and what the rule-based strategies were set to."""

from cellworth.tables.dispatch import CYCLES, REVENUE
from cellworth.tables.schema import (
    BATTERY,
    FORESIGHT,
    GENERATED,
    STRATEGY,
    YEAR,
    ZONE,
    Column,
    Table,
)

BID_SIZES_MW = {f"probability_{mw}_mw": mw for mw in (10, 50)}


def _share(name: str, meaning: str, nullable: bool = False) -> Column:
    return Column(name, "float", meaning, nullable=nullable, minimum=0, maximum=1)


def _certainty(nullable: bool = False) -> tuple[Column, ...]:
    return (
        _share("probability_low", "Lower end of a 95 % interval that allows for runs.", nullable),
        _share("probability_high", "Upper end of that interval.", nullable),
        Column("observed_hours", "float", "The hours that the row rests on.", "h", nullable, 0),
    )


def _averaged(nullable: bool = False) -> Column:
    meaning = "Share of the hours in which an average price stands in for the marginal one."
    return _share("averaged_share", meaning, nullable)


_PRODUCT = Column("product", "text", "The reserve product.")
_SEASON = Column(
    "season",
    "text",
    "Three months; winter is January, February and December. 'all' is the whole year.",
    allowed=("all", "winter", "spring", "summer", "autumn"),
)
_HOURS = Column("hours", "text", "Hours of the market day, such as 16-20; 'all' is the whole day.")

BID_ACCEPTANCE = Table(
    "bid_acceptance",
    "one method's estimate of acceptance, for one product in one part of a year",
    key=("zone", "year", "product", "method", "season", "hours"),
    columns=(
        ZONE,
        YEAR,
        _PRODUCT,
        Column(
            "method",
            "text",
            "clearing_price: the share of hours won by a small bid at the year's mean price. "
            "volume_share: the zone's cleared volume ÷ the largest in any year, weighted by price; "
            "it is no bidder's chance.",
            allowed=("clearing_price", "volume_share"),
        ),
        _SEASON,
        _HOURS,
        _share("probability", "The estimate."),
        *_certainty(nullable=True),
        Column("bid_eur_per_mw_h", "float", "The bid of clearing_price.", "EUR/MW/h", True, 0),
        _averaged(nullable=True),
        Column("largest_volume_mw", "float", "What volume_share divides by.", "MW", True, 0),
        GENERATED,
    ),
)
MEAN_VOLUME_SHARES = Table(
    "mean_volume_shares",
    "the mean over years of one product's volume_share in bid_acceptance",
    key=("zone", "product"),
    columns=(
        ZONE,
        _PRODUCT,
        Column("first_year", "integer", "The first year in the mean."),
        Column("last_year", "integer", "The last year in the mean; it may be incomplete."),
        _share("probability", "The mean, in which each year counts equally."),
        GENERATED,
    ),
    partitioned=False,
)
BID_CURVES = Table(
    "bid_curves",
    "what happened to a small capacity bid at one price, in one part of its own year",
    key=("zone", "year", "product", "season", "hours", "bid_eur_per_mw_h"),
    columns=(
        ZONE,
        YEAR,
        _PRODUCT,
        _SEASON,
        _HOURS,
        Column("bid_eur_per_mw_h", "float", "The price asked.", "EUR/MW/h", minimum=0),
        _share("probability", "Share of the hours whose price reached the bid."),
        *_certainty(),
        Column(
            "expected_eur_per_mw_h",
            "float",
            "Mean income per hour offered, paid by each date's rule; a lost hour counts as 0.",
            "EUR/MW/h",
            minimum=0,
        ),
        *(
            _share(
                name,
                f"The same share for {mw} MW, if accepted bids rise evenly from 0 to the price; "
                "NULL where the volume bought is not published.",
                nullable=True,
            )
            for name, mw in BID_SIZES_MW.items()
        ),
        _share("pay_as_bid_share", "Share of the hours that paid the bid, not the price."),
        _averaged(),
        GENERATED,
    ),
)
ACTIVATION_CURVES = Table(
    "activation_curves",
    "what happened to a small aFRR energy bid at one price, in one part of its own year",
    key=("zone", "year", "direction", "season", "hours", "bid_eur_per_mwh"),
    columns=(
        ZONE,
        YEAR,
        Column("direction", "text", "up discharges, down charges.", allowed=("up", "down")),
        _SEASON,
        _HOURS,
        Column(
            "bid_eur_per_mwh",
            "float",
            "Up: the least to be received. Down: the most to be paid.",
            "EUR/MWh",
        ),
        _share("probability", "Share of the periods in which the marginal price reached the bid."),
        *_certainty(),
        Column(
            "expected_eur_per_mw_h",
            "float",
            "Mean cash per hour offered, if activated in full; the energy's own worth is left out.",
            "EUR/MW/h",
        ),
        GENERATED,
    ),
)
BID_SCORES = Table(
    "bid_scores",
    "one year of one way of bidding 1 MW, with every bid chosen before its gate closed",
    key=("zone", "year", "product", "opportunity_cost_eur_per_mw_h", "policy"),
    columns=(
        ZONE,
        YEAR,
        _PRODUCT,
        Column(
            "opportunity_cost_eur_per_mw_h",
            "float",
            "What the capacity would earn elsewhere.",
            "EUR/MW/h",
        ),
        Column(
            "policy",
            "text",
            "best: the bid with the highest expected gain, from recent auctions. zero: always 0. "
            "fixed: the one bid that would have gained most in the year before.",
            allowed=("best", "zero", "fixed"),
        ),
        Column("scored_hours", "float", "Hours with a price and some history.", "h", minimum=0),
        Column("mean_bid_eur_per_mw_h", "float", "The mean bid.", "EUR/MW/h", minimum=0),
        _share("accepted_share", "Share of the hours won."),
        Column("income_eur_per_mw", "float", "Paid by each date's rule.", "EUR/MW", minimum=0),
        Column("gain_eur_per_mw", "float", "Income less the cost of the hours won.", "EUR/MW"),
        _share("predicted_share", "For best: the share it expected to win.", True),
        _share("brier_score", "For best: mean squared miss of its chances; 0 is perfect.", True),
        _share(
            "calibration_error",
            "For best: mean distance between the promised and the real share of wins, over ten "
            "bids from nearly sure to nearly hopeless.",
            nullable=True,
        ),
        GENERATED,
    ),
)
PRICE_PATTERNS = Table(
    "price_patterns",
    "one indicator of one market's prices in a year; none of them is a revenue",
    key=("zone", "year", "market", "pattern", "duration_hours", "hours"),
    columns=(
        ZONE,
        YEAR,
        Column("market", "text", "The market; fcr_d stands for both its directions."),
        Column(
            "pattern",
            "text",
            "mean_price, spread and net_spread (EUR/MWh; EUR/MW/h for reserves); cheapest_share "
            "and dearest_share (of days); negative_hours; days, profitable_days and "
            "best_market_days; potential, paired_potential and best_market_potential (EUR/MW); "
            "volatility. A market with two prices has buy_ and sell_ before some names.",
        ),
        Column(
            "duration_hours",
            "integer",
            "How many cheapest and dearest hours of a day count; 0 where none are picked.",
            "h",
            minimum=0,
        ),
        _HOURS,
        Column("value", "float", "The indicator, in the unit of its pattern."),
        GENERATED,
    ),
)

_RUN = (ZONE, YEAR, BATTERY, STRATEGY)
_RUN_KEY = tuple(column.name for column in _RUN)
RULE_PARAMETERS = Table(
    "rule_parameters",
    "one value that a rule-based strategy fitted or learned for one battery and year",
    key=(*_RUN_KEY, "parameter"),
    columns=(
        *_RUN,
        Column("parameter", "text", "Such as weekday_buy, or charge_hour_1."),
        Column("value", "float", "A share of the mean price, or an hour of the market day."),
        GENERATED,
    ),
)
RULE_SWEEPS = Table(
    "rule_sweeps",
    "one year of a slot plan with one setting changed",
    key=(*_RUN_KEY, "setting", "value"),
    columns=(
        *_RUN,
        Column(
            "setting",
            "text",
            "What was changed. With price_scale, the prices are not the real ones.",
            allowed=("threshold", "winning_share", "price_scale"),
        ),
        Column("value", "float", "The setting's value."),
        FORESIGHT,
        REVENUE,
        Column("energy_revenue_eur", "float", "The part from energy.", "EUR"),
        Column("capacity_revenue_eur", "float", "The part from reserve capacity.", "EUR"),
        CYCLES,
        Column(
            "lifetime_years",
            "float",
            "cycle_life ÷ cycles a year; NULL for a battery that has none, or never cycles.",
            nullable=True,
            minimum=0,
        ),
        GENERATED,
    ),
)

TABLES = (
    BID_ACCEPTANCE,
    MEAN_VOLUME_SHARES,
    BID_CURVES,
    ACTIVATION_CURVES,
    BID_SCORES,
    PRICE_PATTERNS,
    RULE_PARAMETERS,
    RULE_SWEEPS,
)
