#include "io/modbus/modbus_line.hpp"

#include <fmt/core.h>
#include <modbus.h>

#include <cerrno>

#include "io/address.hpp"

namespace marver {

struct ModbusLine::Context {
  std::unique_ptr<modbus_t, decltype(&modbus_free)> handle;
};

ModbusLine::ModbusLine(const WatlowConfig& config) : name_(config.serial + config.socket) {
  const HostAndPort peer = split_host_and_port(config.socket);
  modbus_t* const handle = config.socket.empty()
                               ? modbus_new_rtu(config.serial.c_str(), config.baud, config.parity, 8, 1)
                               : modbus_new_tcp_pi(peer.host.c_str(), peer.port.c_str());
  if (handle == nullptr) throw ModbusError(name_ + " is not an address that Modbus can use");
  context_ = std::make_unique<Context>(Context{{handle, modbus_free}});
  modbus_set_response_timeout(handle, 1, 0);
}

ModbusLine::~ModbusLine() {
  if (is_open_) modbus_close(context_->handle.get());
}

void ModbusLine::address_unit(int unit) {
  modbus_t* const handle = context_->handle.get();
  if (!is_open_ && modbus_connect(handle) != 0)
    throw ModbusError(fmt::format("{} cannot be opened: {}", name_, modbus_strerror(errno)));
  is_open_ = true;
  modbus_set_slave(handle, unit);
  modbus_flush(handle);
}

// It starts afresh after any failure, so that a late answer cannot pass for that to the next question.
void ModbusLine::check(int result, int address) {
  if (result >= 0) return;
  const int error = errno;
  const std::string cause = fmt::format("register {} on {}: {}", address, name_, modbus_strerror(error));
  if (error >= EMBXILFUN && error <= EMBXILVAL) throw ModbusRefusal(cause);
  modbus_close(context_->handle.get());
  is_open_ = false;
  throw ModbusError(cause);
}

void ModbusLine::read(int unit, int address, std::span<std::uint16_t> words) {
  address_unit(unit);
  check(modbus_read_registers(context_->handle.get(), address, static_cast<int>(words.size()), words.data()),
        address);
}

void ModbusLine::write(int unit, int address, std::span<const std::uint16_t> words) {
  address_unit(unit);
  check(modbus_write_registers(context_->handle.get(), address, static_cast<int>(words.size()), words.data()),
        address);
}

}  // namespace marver
