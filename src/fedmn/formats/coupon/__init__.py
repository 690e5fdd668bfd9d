"""The files of coupon tests: testers' exports, layers, jobs and calibrated compounds."""
