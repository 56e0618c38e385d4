# The desktop printer with its heaters, wired to a RAMPS 1.4 with stock Klipper firmware.
include: [../filament-printer.yaml, printer-ramps.yaml]
name: desktop filament printer on RAMPS

zones:
  hotend: {sensors: [{type: thermistor, pin: T0}], heater_pin: D10}
  bed: {sensors: [{type: thermistor, pin: T1}], heater_pin: D8}
