# The configuration of `cellworth demo`. The prices in this home are generated, not real.
zones: [NL, SE4]
first_year: 2023
sources: {}
