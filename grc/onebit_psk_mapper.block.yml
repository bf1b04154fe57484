id: onebit_psk_mapper
label: PSK Mapper
category: '[One-Bit MIMO]'
flags: [python]

parameters:
- {id: users, label: Users, dtype: int, default: '32'}
- {id: order, label: PSK Order, dtype: int, default: '8', options: ['2', '4', '8', '16', '32', '64']}

inputs:
- {domain: stream, dtype: byte, vlen: '${ users }'}

outputs:
- {domain: stream, dtype: complex, vlen: '${ users }'}

asserts:
- ${ 1 <= users <= 1024 }
- ${ order in (2, 4, 8, 16, 32, 64) }

templates:
  imports: from gnuradio import onebit
  make: onebit.psk_mapper(${users}, ${order})

documentation: |-
  In: one label for each user, a byte from 0 to M - 1. Out: one unit PSK symbol for each user.

  The point at angle 2 pi i / M carries the Gray label i ^ (i >> 1).

  For random labels, use a Random Uniform Source (byte, from 0 to M) and a Stream to Vector whose Num Items is the number of users.

file_format: 1
