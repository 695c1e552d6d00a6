# cellworth's configuration. Shares and rates are fractions: 0.9, not 90.
# A section left out takes its default; `{}` means none.

zones: [NL, SE4]
first_year: 2019   # partitions run from here through the running year
