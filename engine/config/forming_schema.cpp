// The keys for the laser and the ink-jet head.
#include "engine/config/keys.hpp"

namespace marver::keys {

Option laser() {
  return section(
      "laser",
      "A [laser](laser.md) that a thermal camera watches. Keys with no default are needed, unless they say "
      "otherwise.",
      {
          pin("power_pin", "Its duty sets the power. A laser on a board needs it."),
          pin("enable_pin", "If given, it is on while the power is above 0."),
          pin("interlock_pin", "Active while the enclosure is closed. A laser on a board needs it."),
          preset("0.01", number("pwm_cycle", 0.005, 0.1, "s", "The period of the power pin's pulses.")),
          number("full_power", 0.01, 1e5, "W", "At full duty."),
          number("ceiling", 0.01, 1e5, "W", "No job or controller gets more."),
          number("max_temp", 50, 4000, "C", "A hotter work zone is a fault."),
          preset("10", number("tolerance", 0.1, 200, "C",
                              "How near its target the work zone must be to end a wait.")),
          preset("20", number("warm_up", 1, 600, "s",
                              "A work zone that stays below its target for longer is a fault.")),
          section(
              "beam", "If given, the process map has the beam's radius.",
              {
                  number("waist", 1e-5, 100, "mm", "The radius at the focus."),
                  number("rayleigh_range", 1e-5, 1e6, "mm", "From the focus to where the area has doubled."),
                  number("focus_distance", 0, 1e4, "mm", "From the focus to the bed, with Z at 0."),
              }),
          section(
              "camera",
              "Where [thermal frames](laser.md#thermal-frames) come from, and what is measured in them.",
              {
                  text("source", "A named pipe, a Unix socket, or `host:port`. A laser on a board needs it."),
                  preset("200",
                         integer("hottest", 1, 1e6, "The measure is the mean of this many hottest pixels.")),
                  section("spot", "If given, the measure is the mean of a fixed circle instead.",
                          {
                              number("column", 0, 65535, "pixels", "Of its centre, from 0."),
                              number("row", 0, 65535, "pixels", "Of its centre, from 0."),
                              number("radius", 1, 1000, "pixels", "Its size."),
                          }),
                  preset("0.5",
                         number("stale_after", 0.05, 2, "s", "A longer gap in the frames is a fault.")),
              }),
          section("plant", "From power to temperature, as `marver identify` gives it.",
                  {
                      number("gain", 1e-3, 1e4, "C/W", "The lasting rise for each further watt."),
                      number("time_constant", 1e-3, 1e3, "s", "How slowly it gets there."),
                      number("power", 0, 1e5, "W", "Of the working point."),
                      number("temp", 0, 4000, "C", "Of the working point."),
                  }),
          section("control", "The loop's design.",
                  {
                      preset("0.1", number("period", 0.04, 1, "s", "Between changes of power.")),
                      number("fast", 1e-3, 1e3, "s",
                             "One time constant of the closed loop. By default the period."),
                      number("slow", 1e-3, 1e3, "s", "The other. By default the plant's."),
                  }),
      });
}

Option jet() {
  return section(
      "jet", "An [ink-jet head](inkjet.md), with its nozzles in a row along Y.",
      {
          pin("fire_pin",
              "A pulse fires the nozzles that the SPI bus has chosen. A head on a board needs it."),
          preset("0.000005", number("pulse", 0, 2e-5, "s", "That pulse's length.")),
          preset("32", integer("nozzles", 1, 32, "How many.")),
          preset("50", number("nozzle_dpi", 1, 1200, "1/inch", "Their spacing.")),
          preset("300", number("dpi", 1, 2400, "1/inch", "The pixels'. It is a multiple of `nozzle_dpi`.")),
          preset("5000", number("max_rate", 1, 50000, "Hz", "Of one nozzle.")),
          section(
              "shell", "What `marver jet` makes of a part.",
              {
                  preset("2", integer("width", 1, 50, "Of the shell's and the grids' walls, in pixels.")),
                  preset("2", integer("layers", 1, 50, "The shell's thickness above and below the part.")),
                  preset("3", integer("recoat_every", 1, 50, "The most layers from one fill to the next.")),
                  preset("20",
                         number("grid", 0.1, 1e4, "mm", "The size of the cubes of wax outside the part.")),
                  preset("4", number("cavity_grid", 0.1, 1e4, "mm",
                                     "Their size in its cavities. Choose it to pass their openings.")),
              }),
          text("start_macro", "The macro that `marver jet` puts before a part."),
          text("lower_macro",
               "Before each layer. Its parameter DEPTH is the layer's top above the platform."),
          text("fill_macro", "Floods the layers with building wax."),
          text("plane_macro", "Planes them, after each fill."),
          text("end_macro", "The macro that it puts after a part."),
      });
}

}  // namespace marver::keys
