id: onebit_frame_format
label: Frame Format
category: '[One-Bit MIMO]'
flags: [show_id, python]

parameters:
- {id: users, label: Users, dtype: int, default: '4'}
- {id: antennas, label: Antennas, dtype: int, default: '16'}
- {id: order, label: PSK Order, dtype: int, default: '4'}
- {id: payload_bytes, label: Payload Bytes, dtype: int, default: '256'}
- {id: samples_per_symbol, label: Samples/Symbol, dtype: int, default: '4'}
- id: pulse
  label: Pulse
  dtype: enum
  options: [rrc, rect]
  option_labels: [Root raised cosine, Rectangular]
- id: rolloff
  label: Roll-off
  dtype: real
  default: '0.35'
  hide: ${ 'part' if pulse == 'rrc' else 'all' }
- {id: peak, label: Peak, dtype: real, default: '0.7', hide: part}
- {id: sounding_passes, label: Sounding Passes, dtype: int, default: '4', hide: part}
- {id: gap, label: Gap (symbols), dtype: int, default: '0', hide: "${ 'none' if gap else 'part' }"}

value: ${ onebit.frame_format(users, antennas, order, payload_bytes=payload_bytes,
  samples_per_symbol=samples_per_symbol, pulse=str(pulse), rolloff=rolloff, peak=peak,
  sounding_passes=sounding_passes, gap=gap) }

asserts:
- ${ 1 <= users <= 1024 }
- ${ 1 <= antennas <= 4096 }
- ${ order in (2, 4, 8, 16, 32, 64) }
- ${ 1 <= payload_bytes <= 8192 }
- ${ (2 if pulse == 'rrc' else 1) <= samples_per_symbol <= 64 }
- ${ 0.1 <= rolloff <= 1 }
- ${ 0.001 <= peak <= 0.99 }
- ${ 2 <= sounding_passes <= 64 }
- ${ 0 <= gap <= 1e6 }

templates:
  imports: from gnuradio import onebit
  var_make: >-
    self.${id} = ${id} = onebit.frame_format(${users}, ${antennas}, ${order},
    payload_bytes=${payload_bytes}, samples_per_symbol=${samples_per_symbol}, pulse='${pulse}',
    rolloff=${rolloff}, peak=${peak}, sounding_passes=${sounding_passes}, gap=${gap})

documentation: |-
  What both ends of the testbed link must agree on. Give this block's ID to the Transmitter, the Air Emulator and each Receiver. It cannot change while running.

  Payload Bytes: the most that one frame carries to each user.

  Peak: the largest magnitude that any run of one-bit symbols can reach, where 1 is the DAC's full scale.

  Sounding Passes: more give a better channel estimate, in a longer frame.

  Gap: further silence between frames. Timed bursts need some.

file_format: 1
