id: onebit_air_emulator
label: Air Emulator
category: '[One-Bit MIMO]'
flags: [python]

parameters:
- {id: frame, label: Frame Format, dtype: raw, default: frame, hide: part}
- {id: snr_db, label: SNR (dB), dtype: real, default: '20'}
- {id: seed, label: Seed, dtype: int, default: '0'}
- {id: doppler, label: Doppler, dtype: real, default: '4e-6'}
- {id: frequency_offset, label: Frequency Offset, dtype: real, default: '0.01'}
- {id: clock_offset_ppm, label: Clock Offset (ppm), dtype: real, default: '20'}
- {id: delay, label: Delay (symbols), dtype: real, default: '4'}
- {id: gain_spread_db, label: Gain Spread (dB), dtype: real, default: '1'}
- {id: channel, label: Starting Channel, dtype: raw, default: None, hide: part}

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ getattr(frame, 'antennas', 1) }

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ getattr(frame, 'users', 1) }

asserts:
- ${ frame.samples_per_symbol >= 2 }
- ${ -200 <= snr_db <= 200 }
- ${ 0 <= seed < 2**63 }
- ${ 0 <= doppler <= 1e-3 }
- ${ 0 <= frequency_offset <= 0.5 }
- ${ 0 <= clock_offset_ppm <= 1000 }
- ${ 0 <= delay <= 10000 }
- ${ 0 <= gain_spread_db <= 20 }

templates:
  imports: from gnuradio import onebit
  make: >-
    onebit.air_emulator(${frame}, ${snr_db}, ${seed}, channel=${channel}, doppler=${doppler},
    frequency_offset=${frequency_offset}, clock_offset_ppm=${clock_offset_ppm}, delay=${delay},
    gain_spread_db=${gain_spread_db})
  callbacks:
  - set_snr_db(${snr_db})

documentation: |-
  Stands in for the radios and the air. In: the Transmitter's stream for each antenna. Out: a stream for each Receiver. A value of 0 turns an impairment off.

  SNR: the model's, after the matched filter. It can change while running.

  Doppler: the largest shift of the flat fading, as a fraction of the symbol rate.

  Frequency Offset and Delay: each user draws its own, up to these. The offset is a fraction of the symbol rate.

  Clock Offset: each user's clock is this much fast or this much slow.

  Gain Spread: each antenna has a gain within plus or minus this, and a random phase.

  Starting Channel: a matrix of users by antennas, or None for Rayleigh.

file_format: 1
