"""Virtual coupons, measured curves, and the fit of a compound to them."""
