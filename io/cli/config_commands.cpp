#include "engine/config/schema.hpp"
#include "io/cli/commands.hpp"
#include "io/cli/output_file.hpp"
#include "io/embedded_files.hpp"
#include "io/schema_writer.hpp"

namespace marver::cli {

int init(const std::string& file, const std::string& example) {
  if (std::filesystem::exists(file))
    throw InputError({file}, "exists already, and is left as it is; give another name");
  write_file(file, embedded_file(example + ".yaml"));
  fmt::print("Wrote {0}, from the {1} example. Put in your machine's figures, then run: marver check {0}\n",
             file, example);
  return 0;
}

int schema(bool as_markdown) {
  fmt::print("{}", as_markdown ? reference_page(machine_schema()) : json_schema(machine_schema()));
  return 0;
}

}  // namespace marver::cli
