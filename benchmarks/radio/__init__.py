"""`make benchmark-radio`: plans flown over 802.11n in ns-3."""
