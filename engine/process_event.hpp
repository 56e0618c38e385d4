#pragma once

#include <functional>
#include <string>

namespace marver {

enum class EventKind {
  kStep,    // the cycle goes as it should
  kNotice,  // the operator should know
  kFault,
};

// Is told what the kilns and the gas do, in words.
using EventListener = std::function<void(EventKind kind, const std::string& text)>;

}  // namespace marver
