#pragma once

#include "engine/config/option.hpp"

namespace marver {

// For editors. It leaves out what is required, since a file may get that from an include.
std::string json_schema(const Option& root);

// The reference page, docs/machine-keys.md.
std::string reference_page(const Option& root);

}  // namespace marver
