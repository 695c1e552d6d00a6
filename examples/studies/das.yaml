# Das, "Profitability of long duration storage in the Nordic markets" (2024), under market rules:
# his strategies for Li-ion at one to six hours. His potentials and price gaps are in the table
# price_patterns, and his acceptance in bid_acceptance. ../se4-technologies.yaml adds the other
# two technologies.
#
# Copy this to a home as cellworth.yaml, and change `zones`, `zone` or `first_year` as you like. It
# needs day-ahead prices, and intraday and FCR-N prices for the last two strategies.
zones: [SE4]
first_year: 2022
sources: {}
batteries:
  li_ion_1h: {power_mw: 1, energy_mwh: 1, round_trip_efficiency: 0.86}
  li_ion_2h: {power_mw: 1, energy_mwh: 2, round_trip_efficiency: 0.86}
  li_ion_4h: {power_mw: 1, energy_mwh: 4, round_trip_efficiency: 0.86}
  li_ion_6h: {power_mw: 1, energy_mwh: 6, round_trip_efficiency: 0.86}
strategies:
  traded: {method: mpc, markets: [day_ahead], forecast: seasonal}
  his_hours: {method: fixed_hours}
  learned_hours: {method: fixed_hours, learn: true}
  best_market: {method: best_market, markets: [day_ahead, intraday, fcr_n]}
  combined: {method: slots, plan: combined}
sizing: {}
cases:
  li_ion:
    zone: SE4
    batteries: [li_ion_1h, li_ion_2h, li_ion_4h, li_ion_6h]
    strategy: traded
    per_battery:
      li_ion_1h: {capex_eur_per_kwh: 512}
      li_ion_2h: {capex_eur_per_kwh: 427}
      li_ion_4h: {capex_eur_per_kwh: 355}
      li_ion_6h: {capex_eur_per_kwh: 283}
    life_years: 15
    opex_eur_per_kw_year: 7.4
    opex_eur_per_kwh_year: 0.027
    depreciation_years: 5
    tax: SE
    discount_rate: 0.07
