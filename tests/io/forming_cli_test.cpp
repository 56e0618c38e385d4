#include <nlohmann/json.hpp>

#include "tests/support/fixtures.hpp"
#include "tests/support/process.hpp"
#include "tests/support/testing.hpp"

namespace marver::testing {
namespace {

nlohmann::json answer_of(const Scratch& scratch, std::vector<std::string> arguments) {
  arguments.emplace_back("--json");
  const Finished done = scratch.marver(arguments);
  INFO(done.err);
  REQUIRE(done.status == 0);
  return nlohmann::json::parse(done.out);
}

TEST_CASE("The laser former runs its wall from cold, with a report", "[cli]") {
  const Scratch scratch;
  const auto run =
      answer_of(scratch, {"run", source_path("configs/laser-forming.yaml"),
                          source_path("configs/jobs/laser-forming.gcode"), "--sim", "--report", "r.html"});
  CHECK(run["end"]["feeder"] == about(315, 1e-6));
  CHECK_THAT(scratch.read("r.html"), contains("Laser power, W") && contains("holds the work zone at 940 C"));
}

TEST_CASE("A run's own log identifies the simulated plant, and a sweep maps it", "[cli]") {
  const Scratch scratch;
  const std::string config = source_path("configs/laser-forming.yaml");
  scratch.write("job", "G0 X-20 Z0.6\nSTART_FORMING\nIDENTIFY\nG0 X0 Y5\nSWEEP HIGH=50 DISTANCES=2 RISE=5");
  const auto map =
      answer_of(scratch, {"run", config, "job", "--sim", "--telemetry", "log.csv"})["process_map"];
  REQUIRE(map.size() == 6);
  CHECK(map[5]["beam_radius_mm"] == about(1.91, 0.005));
  CHECK((map[1]["temp_c"] < map[2]["temp_c"] && map[5]["temp_c"] < map[2]["temp_c"]));
  CHECK_THAT(scratch.read("log.csv"),
             contains("laser.temp,laser.target,laser.power,laser.signal,state,line,x,y,z,feeder"));
  const auto plant = answer_of(scratch, {"identify", "log.csv"});
  CHECK(plant["gain"].get<double>() == Approx(3.7).epsilon(0.03));
  CHECK(plant["time_constant_s"].get<double>() == Approx(0.535).epsilon(0.03));
}

TEST_CASE("jet writes bitmaps and a job, whose run fires as many droplets", "[cli]") {
  const Scratch scratch;
  const std::string config = source_path("configs/inkjet.yaml");
  const auto shell = answer_of(
      scratch, {"jet", config, source_path("configs/jobs/inkjet.cli"), "--bitmaps", "b", "-o", "job"});
  CHECK(shell["layer_z_mm"].size() == 9);
  CHECK(shell["shell"]["droplets"] < shell["solid"]["droplets"]);
  const std::string header = "P4\n410 360\n";
  const std::string bitmap = scratch.read("b/00008.pbm");
  REQUIRE(bitmap.size() == header.size() + 52 * 360UL);
  // The third row has only the rim, two pixels wide, at its ends.
  CHECK(bitmap.starts_with(header));
  CHECK(std::tuple(bitmap[header.size() + 104], bitmap[header.size() + 155]) == std::tuple('\xc0', '\xc0'));
  CHECK(answer_of(scratch, {"run", config, "job", "--sim", "--report", "r.html"})["droplets"] ==
        shell["shell"]["droplets"]);
  CHECK_THAT(scratch.read("r.html"), contains("in 108 swaths and 9 layers"));
}

}  // namespace
}  // namespace marver::testing
