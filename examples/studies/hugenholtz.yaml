# Hugenholtz, "Batteries and energy arbitrage" (2020), under market rules: five technologies on
# day-ahead and aFRR energy, by forecast quality, and with a reservation for FCR.
#
# Copy this to a home as cellworth.yaml, and change `zones` or `first_year` as you like. It needs
# day-ahead, aFRR energy and imbalance prices, and FCR prices for `with_fcr`.
zones: [NL]
first_year: 2019
sources: {}
batteries:
  flow: {technology: vanadium_flow, power_mw: 110, energy_mwh: 200}
  flow_2030: {technology: vanadium_flow_2030, power_mw: 110, energy_mwh: 200}
strategies:
  ceiling: {method: optimal, markets: &markets [day_ahead, afrr_energy]}
  with_fcr: {method: optimal, markets: [day_ahead, afrr_energy, fcr], reserves: {fcr: {fixed_mw: 20}}}
  # The first three draw on future prices, and are labelled so. His noon plan has no hurdle.
  perfect: {method: mpc, markets: *markets, forecast: perfect, day_ahead_hurdle_eur_per_mwh: 0}
  good: {method: mpc, markets: *markets, forecast: good, day_ahead_hurdle_eur_per_mwh: 0}
  medium: {method: mpc, markets: *markets, forecast: medium, day_ahead_hurdle_eur_per_mwh: 0}
  seasonal: {method: mpc, markets: *markets, forecast: seasonal, day_ahead_hurdle_eur_per_mwh: 0}
sizing:
  technologies:
    markets: *markets
    technologies: [vanadium_flow, nmc, nas, lead_acid, ni_cd]
    power_mw: [20, 55, 110, 220]
    energy_mwh: [200]
cases:
  flow:
    zone: NL
    batteries: [flow]
    strategy: seasonal
    life_years: 20
    capex_eur_per_kwh: 616
    capex_eur_per_kw: 686
    opex_eur_per_kw_year: 44.56  # with his grid tariff
    debt: {share: 0.5, interest_rate: 0.06, years: 20}
    tax: NL
    discount_rate: 0.08
