# Three technologies at one to six hours in southern Sweden. Costs, lives and efficiencies are
# those of Das, "Profitability of long duration storage in the Nordic markets" (2024), table 1.
# It has no sodium-ion costs at two and four hours: those lie on the line through the other two.
#
# Copy this to a home as cellworth.yaml. It needs SE4's day-ahead prices for one year or more.
zones: [SE4]
first_year: 2020
sources: {}
batteries:
  li_ion_1h: {power_mw: 1, energy_mwh: 1, round_trip_efficiency: 0.86, calendar_life_years: 15}
  li_ion_2h: {power_mw: 1, energy_mwh: 2, round_trip_efficiency: 0.86, calendar_life_years: 15}
  li_ion_4h: {power_mw: 1, energy_mwh: 4, round_trip_efficiency: 0.86, calendar_life_years: 15}
  li_ion_6h: {power_mw: 1, energy_mwh: 6, round_trip_efficiency: 0.86, calendar_life_years: 15}
  flow_1h: {power_mw: 1, energy_mwh: 1, round_trip_efficiency: 0.7}
  flow_2h: {power_mw: 1, energy_mwh: 2, round_trip_efficiency: 0.7}
  flow_4h: {power_mw: 1, energy_mwh: 4, round_trip_efficiency: 0.7}
  flow_6h: {power_mw: 1, energy_mwh: 6, round_trip_efficiency: 0.7}
  sodium_1h: {power_mw: 1, energy_mwh: 1, round_trip_efficiency: 0.86, calendar_life_years: 7}
  sodium_2h: {power_mw: 1, energy_mwh: 2, round_trip_efficiency: 0.86, calendar_life_years: 7}
  sodium_4h: {power_mw: 1, energy_mwh: 4, round_trip_efficiency: 0.86, calendar_life_years: 7}
  sodium_6h: {power_mw: 1, energy_mwh: 6, round_trip_efficiency: 0.86, calendar_life_years: 7}
strategies:
  traded: {method: mpc, markets: [day_ahead], forecast: seasonal}
cases:
  skane:
    zone: SE4
    batteries:
      [li_ion_1h, li_ion_2h, li_ion_4h, li_ion_6h, flow_1h, flow_2h, flow_4h, flow_6h,
       sodium_1h, sodium_2h, sodium_4h, sodium_6h]
    strategy: traded
    per_battery:
      li_ion_1h: {capex_eur_per_kwh: 512, life_years: 15}
      li_ion_2h: {capex_eur_per_kwh: 427, life_years: 15}
      li_ion_4h: {capex_eur_per_kwh: 355, life_years: 15}
      li_ion_6h: {capex_eur_per_kwh: 283, life_years: 15}
      flow_1h: {capex_eur_per_kwh: 999, life_years: 25}
      flow_2h: {capex_eur_per_kwh: 587, life_years: 25}
      flow_4h: {capex_eur_per_kwh: 392, life_years: 25}
      flow_6h: {capex_eur_per_kwh: 324, life_years: 25}
      sodium_1h: {capex_eur_per_kwh: 257.6, life_years: 7}
      sodium_2h: {capex_eur_per_kwh: 235.5, life_years: 7}
      sodium_4h: {capex_eur_per_kwh: 224.5, life_years: 7}
      sodium_6h: {capex_eur_per_kwh: 220.8, life_years: 7}
    opex_eur_per_kw_year: 7.4
    opex_eur_per_kwh_year: 0.027
    depreciation_years: 5
    tax: SE
    discount_rate: 0.07
    scenarios:
      2030: {}
