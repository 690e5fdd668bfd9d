# Every stage for real, in minutes on two cores. Its values are those of config.yaml.
preset: demo
