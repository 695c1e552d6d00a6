# Ferreira and others, "Dual technology energy storage system" (2017): a bulk store alone, and
# paired with a fast store on aFRR energy.
#
# Copy this to a home as cellworth.yaml, and change `zones` or `first_year` as you like. It needs
# day-ahead and aFRR energy prices. Thresholds are fitted on the year before, so the first year
# has only the results with hindsight. Every strategy runs for both batteries: read `alone` for
# `bulk`, and `pair` for `fast` plus `fast (bulk store)`.
zones: [NL]
first_year: 2018
sources: {}
batteries:
  bulk: &bulk {power_mw: 50, energy_mwh: 500, round_trip_efficiency: 0.8}
  fast: {power_mw: 20, energy_mwh: 5, round_trip_efficiency: 0.9025}
strategies:
  alone: &alone {method: thresholds, weekends_apart: false}
  pair: &pair {method: two_stores, bulk: *bulk, weekends_apart: false, starts: 1}
  alone_with_hindsight: {<<: *alone, mean: same_day, fit: same_year}
  pair_with_hindsight: {<<: *pair, mean: same_day, fit: same_year}
sizing: {}
cases: {}
