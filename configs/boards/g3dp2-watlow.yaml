# The G3DP2's kilns handed to three Watlow EZ-Zone PM controllers on one RS-485 bus.
# Add your boards and pins: without them, the Watlows are simulated along with the rest.
include: ../g3dp2.yaml
name: G3DP2 with Watlow controllers

zones:
  crucible: {sensors: [], watlow: {serial: /dev/ttyUSB0, unit: 1}}
  nozzle: {sensors: [], watlow: {serial: /dev/ttyUSB0, unit: 2}}
  chamber: {sensors: [], watlow: {serial: /dev/ttyUSB0, unit: 3}}
