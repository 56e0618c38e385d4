#define CATCH_CONFIG_RUNNER
#include <cstdlib>

#include "tests/support/testing.hpp"

int main(int argc, char** argv) {
  // The same cases on every run, unless the caller asks for others.
  setenv("RC_PARAMS", "seed=1 max_success=100", 0);  // NOLINT(concurrency-mt-unsafe): no thread runs yet
  return Catch::Session().run(argc, argv);
}
