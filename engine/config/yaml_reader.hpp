#pragma once

#include <functional>

#include "engine/config/config_node.hpp"
#include "engine/text/byte_source.hpp"

namespace marver {

using FileOpener = std::function<std::unique_ptr<ByteSource>(const std::filesystem::path&)>;

// Reads a machine file, with its aliases expanded and its includes merged in. Throws InputError.
ConfigNode read_yaml(ByteSource& source, const FileOpener& open);

}  // namespace marver
