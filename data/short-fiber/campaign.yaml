# Trains short-fiber from this archive alone: fedmn run --config campaign.yaml --out DIR
preset: short-fiber
archive: .
compounds: {cells: archived}
