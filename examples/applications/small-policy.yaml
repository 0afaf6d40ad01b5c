# No groups, so they are learnt from audits.
version: 2026-01
attributes:
  income: {cuts: [30000, 80000], bands: [low, medium, high]}
  bankruptcy: [yes, no]
rules: small-rules.csv
costs:
  approve: {decline: 100}
  decline: {approve: 20}
verifiable: {bankruptcy: 2, income: 5}
