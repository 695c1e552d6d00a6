"""From EBITDA to NPV, IRR and DSCR, as cellworth/finance/engine.py works them out."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from cellworth.finance import metrics
from cellworth.report.workbook.earnings import Earned, add_earnings
from cellworth.report.workbook.inputs import Variant
from cellworth.report.workbook.sheet import EUR, FACTOR, SHARE, Line, Sheet
from cellworth.report.workbook.terms import (
    Term,
    added,
    both,
    call,
    count,
    least,
    most,
    size,
    term,
    total,
    when,
)

_HALVINGS = 10
NO_IRR = "no single IRR"
AGREES = "as published"
DIFFERS = "differs from the published result"
LOAN_IS_OFF = "the loan is not sized to its target DSCR"
RESULTS = {
    "NPV to equity, EUR": EUR,
    "IRR to equity": SHARE,
    "Payback, years": "0.0",
    "Lowest DSCR": "0.00",
    "CAPEX, EUR": EUR,
    "Project NPV, EUR": EUR,
    "Project IRR": SHARE,
    "Check": "General",
}


@dataclass(frozen=True)
class _Loan:
    drawn: Line
    interest: Line
    service: Line
    service_per_euro: Line


def build_sheet(case: Variant) -> tuple[Sheet, list[Line]]:
    """The sheet, and its lines for each of `RESULTS`."""
    sheet = Sheet(case.life_years)
    sheet.heading("Results")
    results = [
        sheet.single(label, lambda i=i: makers[i](), form, is_result=True)  # type: ignore[misc]
        for i, (label, form) in enumerate(RESULTS.items())
    ]
    earned = add_earnings(sheet, case)
    loan = _loan(sheet, case, earned)
    sheet.heading("Tax")
    tax = _tax(sheet, case, earned, loan.interest)

    sheet.heading("Cash to the owners")
    equity = sheet.line(
        "Cash to equity",
        lambda t: (
            earned.operating[t] - earned.invested[t] - tax[t] - loan.service[t]
            if t
            else loan.drawn.single - earned.invested[0]
        ),
        first=0,
        is_result=True,
    )
    npv, irr = _valued(sheet, equity, lambda: case["discount_rate"])
    payback = _payback(sheet, equity)
    cover = sheet.line(
        "Cash to serve the loan: EBITDA less tax", lambda t: earned.ebitda[t] - tax[t]
    )
    dscr = sheet.line(
        "DSCR", lambda t: when(loan.service[t] > 0, cover[t] / loan.service[t], ""), "0.00", 1, True
    )
    project_npv, project_irr = _project(sheet, case, earned)
    makers: list[Callable[[], Term]] = [
        *(npv, irr, payback),
        lambda: when(count(dscr.span(1)) > 0, least(dscr.span(1)), "no loan"),
        lambda: earned.capex.single,
        *(project_npv, project_irr),
        _check(sheet, case, equity, results[0], _allowed_share(sheet, case, earned, loan, cover)),
    ]
    return sheet, results


def _loan(sheet: Sheet, case: Variant, earned: Earned) -> _Loan:
    rate, years = case["debt.interest_rate"], case["debt.years"]
    is_annuity = case["debt.repayment"].equals("annuity")

    def left(t: int) -> Term:
        to_go = most(years - sheet.year[t], 0)
        annuity = (1 - (1 + rate) ** -to_go) / (1 - (1 + rate) ** -years)
        return when(both(is_annuity, rate > 0), annuity, to_go / years)

    sheet.heading("Loan")
    drawn = sheet.single("Borrowed", lambda: case["debt.drawn_share"] * earned.capex.single)
    owed = sheet.line("Part still owed at the year's end", left, FACTOR, first=0)
    charged = sheet.line(
        "Part that bears interest: opening (annuity) or mean (equal)",
        lambda t: when(is_annuity, owed[t - 1], (owed[t - 1] + owed[t]) / 2),
        FACTOR,
    )
    per_euro = sheet.line(
        "Debt service per euro borrowed",
        lambda t: rate * charged[t] + owed[t - 1] - owed[t],
        FACTOR,
    )
    sheet.line("Debt at the year's end", lambda t: drawn.single * owed[t], first=0)
    interest = sheet.line("Interest", lambda t: drawn.single * rate * charged[t])
    repayment = sheet.line("Repayment", lambda t: drawn.single * (owed[t - 1] - owed[t]))
    service = sheet.line("Debt service", lambda t: interest[t] + repayment[t], is_result=True)
    return _Loan(drawn, interest, service, per_euro)


def _deducted(sheet: Sheet, case: Variant, earned: Earned, interest: Line) -> Line:
    if "tax.interest_limit_eur" not in case:
        return interest
    limit, share = case["tax.interest_limit_eur"], case["tax.interest_limit_share"]
    deducted = sheet.line(
        "Interest deducted",
        lambda t: least(interest[t] + waiting[t - 1], most(limit, share * earned.operating[t])),
    )
    waiting = sheet.balance("Interest carried forward", lambda t: interest[t] - deducted[t])
    return deducted


def _brackets(case: Variant) -> list[dict[str, Term]]:
    found = case.items("tax.brackets")
    return [found[number] for number in sorted(found, key=int)]


def _tax(sheet: Sheet, case: Variant, earned: Earned, interest: Line | None) -> Line:
    costs = [earned.depreciation, *([_deducted(sheet, case, earned, interest)] if interest else [])]

    def set_off(t: int) -> Term:
        room = most(profit[t], 0)
        if "tax.loss_limit_eur" in case:
            above = most(profit[t] - case["tax.loss_limit_eur"], 0)
            room -= (1 - case["tax.loss_limit_share"]) * above
        return least(losses[t - 1], room)

    def due(t: int) -> Term:
        brackets = _brackets(case)
        steps = [b["rate"] - a["rate"] for a, b in pairwise(brackets)]
        return added(
            [
                step * most(taxable[t] - bracket["above_eur"], 0)
                for step, bracket in zip([brackets[0]["rate"], *steps], brackets, strict=True)
            ]
        )

    profit = sheet.line(
        "Profit before earlier losses", lambda t: earned.operating[t] - added([c[t] for c in costs])
    )
    used = sheet.line("Earlier losses set off", set_off)
    losses = sheet.balance("Losses carried forward", lambda t: most(-profit[t], 0) - used[t])
    taxable = sheet.line("Taxable profit", lambda t: most(profit[t], 0) - used[t])
    return sheet.line("Tax", due, is_result=True)


def _valued(
    sheet: Sheet, cash: Line, rate: Callable[[], Term]
) -> tuple[Callable[[], Term], Callable[[], Term]]:
    """The formulas for the NPV and the IRR of a line."""

    def closer(step: int) -> Term:
        # A spreadsheet's IRR gives up unless it starts nearby, above all below zero.
        if not step:
            return term(0)
        value = call("NPV", metrics.npv, guess[step - 1], cash.span())
        return guess[step - 1] + when(value > 0, 1, -1) / 2**step

    def irr() -> Term:
        flows = cash.span()
        rate = metrics.irr(flows.value).rate
        found = call("IRR", lambda *_: math.nan if rate is None else rate, flows, guess[_HALVINGS])
        found = call("IFERROR", lambda r, text: text if math.isnan(r) else r, found, NO_IRR)
        # Cash that ends as it began, with a payment, and never adds up has no IRR or two.
        found = when(both(latest[sheet.life_years] < 0, total(flows) <= 0), NO_IRR, found)
        return when(earliest[sheet.life_years] > 0, NO_IRR, found)

    present = sheet.line("Discounted", lambda t: cash[t] / (1 + rate()) ** sheet.year[t], first=0)
    earliest: Line = sheet.line(
        "For the IRR: the first cash that is not zero",
        lambda t: when(size(earliest[t - 1]) > 0.001, earliest[t - 1], cash[t]) if t else cash[0],
        first=0,
    )
    latest: Line = sheet.line(
        "For the IRR: the latest cash that is not zero",
        lambda t: when(size(cash[t]) > 0.001, cash[t], latest[t - 1]) if t else cash[0],
        first=0,
    )
    guess = sheet.steps("For the IRR: a guess, bettered step by step", closer, _HALVINGS, SHARE)
    return lambda: total(present.span()), irr


def _payback(sheet: Sheet, cash: Line) -> Callable[[], Term]:
    so_far: Line = sheet.line(
        "Added up, not discounted", lambda t: so_far[t - 1] + cash[t] if t else cash[0], first=0
    )
    crossed = sheet.line(
        "Moment at which that turns positive",
        lambda t: when(
            both(so_far[t - 1] < 0, so_far[t] >= 0), sheet.year[t - 1] - so_far[t - 1] / cash[t], 0
        ),
        "0.0;;",
    )
    return lambda: when(so_far[sheet.life_years] < 0, "never", most(crossed.span(1)))


def _project(
    sheet: Sheet, case: Variant, earned: Earned
) -> tuple[Callable[[], Term], Callable[[], Term]]:
    def cost_of_capital() -> Term:
        if "wacc" in case:
            return case["wacc"]
        share, after_tax = case["debt.drawn_share"], 1 - _brackets(case)[-1]["rate"]
        return (1 - share) * case["discount_rate"] + share * case["debt.interest_rate"] * after_tax

    sheet.heading("The project without a loan")
    wacc = sheet.single("WACC", cost_of_capital, SHARE)
    tax = _tax(sheet, case, earned, None)
    cash = sheet.line(
        "Project cash",
        lambda t: earned.operating[t] - earned.invested[t] - tax[t] if t else -earned.invested[0],
        first=0,
        is_result=True,
    )
    return _valued(sheet, cash, lambda: wacc.single)


def _allowed_share(
    sheet: Sheet, case: Variant, earned: Earned, loan: _Loan, cover: Line
) -> Line | None:
    """Sizing a loan is circular, through the tax. So the sheet only checks the size it is given."""
    if "debt.target_dscr" not in case:
        return None

    def carried(t: int) -> Term:
        amount = cover[t] / (case["debt.target_dscr"] * loan.service_per_euro[t])
        return when(sheet.year[t] <= case["debt.years"], amount, "")

    def share() -> Term:
        capex = earned.capex.single
        return when(capex > 0, least(most(least(each.span(1)) / capex, 0), case["debt.share"]), 0)

    sheet.heading("Size of the loan: enter the share below under Inputs, until it settles")
    each = sheet.line("Loan that this year carries at the target DSCR", carried)
    return sheet.single("Part of the CAPEX that can be borrowed", share, "0.0000%", is_result=True)


def _check(
    sheet: Sheet, case: Variant, equity: Line, npv: Line, allowed: Line | None
) -> Callable[[], Term]:
    sheet.heading("Against the published result")
    flows = case.flows["equity_cash_flow_eur"]
    cash = sheet.line("Cash to equity, as published", lambda t: Term("", float(flows[t])), first=0)
    off = sheet.line("Difference", lambda t: size(equity[t] - cash[t]), first=0)
    value = sheet.single("NPV, as published", lambda: Term("", float(case.summary["npv_eur"])))

    def verdict() -> Term:
        found = when(most(off.span(), size(npv.single - value.single)) < 0.5, AGREES, DIFFERS)
        if allowed is None:
            return found
        return when(size(allowed.single - case["debt.drawn_share"]) > 1e-5, LOAN_IS_OFF, found)

    return verdict
