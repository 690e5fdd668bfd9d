# Trains short-fiber from this archive alone: fedmn run --config campaign.yaml --out DIR
preset: short-fiber
archive: .
compounds:
  # The cells that the shipped network learned from. The archive has more: to train on them all,
  # write `compounds: {cells: archived}` in place of this section.
  cells: {train: 238, choose: 20, test: 121, repeat: 20}
  skip:
    train: [136, 138, 155, 162, 163, 165, 171, 182, 187, 189, 195, 198, 201, 202, 203, 205, 206,
            210, 212, 213, 215, 217, 218, 220, 221, 222, 227, 228, 229, 230, 232, 233, 235, 236]
    test: [21]
