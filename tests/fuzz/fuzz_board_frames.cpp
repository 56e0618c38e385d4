#include <span>

#include "boards/sim/sim_board.hpp"

// The firmware takes any bytes, both as they are and as the payloads of sound frames.
// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace marver;
  const board::SimWiring wiring{.read_analog = [](std::uint8_t pin) { return pin; },
                                .exchange_spi = [](std::uint8_t byte) { return byte; }};
  board::SimBoard board(wiring, {.name = "fuzz"}, 8);
  std::uint8_t sequence = 0;
  for (std::span<const std::uint8_t> rest(data, size); !rest.empty();) {
    const auto payload =
        rest.subspan(1, std::min<std::size_t>(rest[0] % (wire::kMostPayloadBytes + 1), rest.size() - 1));
    std::array<std::uint8_t, wire::kMostFrameBytes> frame{};
    std::copy(payload.begin(), payload.end(), frame.begin() + wire::kHeaderBytes);
    board.receive({frame.data(),
                   wire::seal_frame(frame.data(), static_cast<std::uint8_t>(payload.size()), sequence++)});
    board.run_until(board.now() + 50);
    rest = rest.subspan(1 + payload.size());
  }
  board.receive({data, size});
  return 0;
}
