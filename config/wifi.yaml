# One 802.11n channel that the whole swarm shares: 2.4 GHz, 20 MHz, one stream, in open air.
# It combines with any preset. docs/radio.md shows how to fit it to your own radio.
/**:
  ros__parameters:
    radio:
      channel: shared
      airtime: 0.6
      interference_range_m: 3500.0  # remove it for a radio that reaches further than this one

      frequency_hz: 2400000000.0
      bandwidth_hz: 20000000.0
      tx_power_dbm: 20.0
      noise_density_dbm_hz: -167.0  # thermal noise, and a noise figure of 7 dB
      reference_distance_m: 1.0
      path_loss_exponent: 2.2

      # Fitted to ns-3. To compare them: make benchmark-radio ARGS=fit
      efficiency: 0.27
      max_rate_bps: 52000000.0
      min_snr_db: 13.6
