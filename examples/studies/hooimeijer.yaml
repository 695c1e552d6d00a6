# Hooimeijer, "Economic performance of BESS on the aFRR" (2024), under market rules: three slot
# plans, with her sweeps in the table rule_sweeps.
#
# Copy this to a home as cellworth.yaml, and change `zones` or `first_year` as you like. It needs
# aFRR energy prices, and aFRR capacity prices for `with_fees`.
zones: [NL]
first_year: 2021
sources: {}
batteries:
  four_hours:
    {power_mw: 1, energy_mwh: 4, round_trip_efficiency: 0.976, cycle_life: 10000, end_of_life_capacity: 1}
strategies:
  conservative: &plan
    method: slots
    plan: conservative
    sweep:
      threshold: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1]
      price_scale: [0.9, 0.95, 1.05, 1.1]
  intermediate: {<<: *plan, plan: intermediate}
  aggressive: {<<: *plan, plan: aggressive}
  # What if capacity were sold in her four-hour slots, at the day's price?
  with_fees:
    method: slots
    plan: aggressive
    markets: [afrr_energy, afrr_up, afrr_down]
    reserves: {afrr_up: {block_hours: 4}, afrr_down: {block_hours: 4}}
    sweep: {winning_share: [0, 0.25, 0.5, 0.75, 1]}
sizing: {}
cases:
  intermediate:
    zone: NL
    batteries: [four_hours]
    strategy: intermediate
    life_years: 15
    capex_eur_per_kwh: 360
    opex_share_of_capex: 0.025
