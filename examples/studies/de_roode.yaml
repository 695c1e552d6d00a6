# De Roode, "Early screening tool for the business case of energy storage" (2024): four sizes on
# one connection. His costs are confidential, so these are made up. The grid tariff is real.
#
# Copy this to a home as cellworth.yaml, and change `first_year` as you like; outside the
# Netherlands, also `zones`, `zone`, `grid` and `tax`. It needs day-ahead prices.
zones: [NL]
first_year: 2024
sources: {}
batteries:
  8_mwh: {power_mw: 4, energy_mwh: 8}
  12_mwh: {power_mw: 4, energy_mwh: 12}
  16_mwh: {power_mw: 4, energy_mwh: 16}
  20_mwh: {power_mw: 4, energy_mwh: 20}
strategies:
  traded: {method: mpc, markets: [day_ahead], forecast: seasonal}
sizing: {}
cases:
  worked: &costs
    zone: NL
    batteries: [8_mwh]
    revenue_eur_per_year: 850000
    life_years: 15
    capex_eur_per_kwh: 400
    opex_eur_per_kw_year: 20
    grid: {operator: enexis_hs_ms, tariff_year: 2024, firm_mw: 4, billing: monthly, peaks: contracted}
    debt: {share: 0.6, interest_rate: 0.05, years: 10}
    depreciation_years: 10
    tax: NL
    indexation: 0.02
    discount_rate: 0.12
  sizes:
    <<: *costs
    batteries: [8_mwh, 12_mwh, 16_mwh, 20_mwh]
    revenue_eur_per_year: null
    strategy: traded
