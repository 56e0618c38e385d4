#include <fmt/core.h>

#include <numbers>

#include "engine/demo_job.hpp"
#include "engine/toolpath/helix.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/testing.hpp"

namespace marver::testing {
namespace {

using Triangles = decltype(Mesh::triangles);

// The side of a cone, far from the origin. Half the triangles are wound the wrong way.
Triangles cone(float bottom_mm, float top_mm, float height_mm, int sides = 90, float x_mm = 500) {
  const auto corner = [&](int side, bool is_top) {
    const std::complex<float> point =
        std::polar(is_top ? top_mm : bottom_mm, 2 * std::numbers::pi_v<float> * (side % sides) / sides);
    return Eigen::Vector3f(x_mm + point.real(), point.imag(), is_top ? height_mm - 7 : -7);
  };
  Triangles triangles;
  for (int side = 0; side < sides; ++side) {
    triangles.push_back({corner(side, false), corner(side + 1, false), corner(side, true)});
    triangles.push_back({corner(side + 1, false), corner(side, true), corner(side + 1, true)});
  }
  return triangles;
}

std::string ascii_stl(const Triangles& triangles) {
  std::string text = "solid a cone\n";
  for (const auto& triangle : triangles) {
    text += "  facet normal 0 0 0\n    outer loop\n";
    for (const Eigen::Vector3f& corner : triangle)
      text += fmt::format("      vertex {:.9e} {:+} {}\n", corner.x(), corner.y(), corner.z());
    text += "    endloop\n  endfacet\n";
  }
  return text + "endsolid a cone\n";
}

std::string binary_stl(const Triangles& triangles) {
  std::string bytes = fmt::format("{:80}", "solid, as some programs start a binary file");
  const auto count = static_cast<std::uint32_t>(triangles.size());
  bytes.append(reinterpret_cast<const char*>(&count), 4);
  for (const auto& triangle : triangles)
    bytes.append(12, '\0').append(reinterpret_cast<const char*>(triangle.data()), 36).append(2, '\0');
  return bytes;
}

Mesh mesh_of(const std::string& bytes) {
  return read_stl(*open_text("part.stl", bytes));
}

HelixJob around(const Triangles& triangles, HelixSettings settings = {4.5, 6, 1, 0, false},
                double scale = 1) {
  const Mesh mesh{"part.stl", triangles};
  return helix_job(example("g3dp"), mesh_shape(mesh, settings.layer_mm, scale), settings);
}

TEST_CASE("An STL reads the same as ASCII, as binary, and as Windows saves it", "[engine]") {
  const Triangles triangles = cone(50, 60, 45);
  CHECK(mesh_of(ascii_stl(triangles)).triangles == triangles);
  CHECK(mesh_of(binary_stl(triangles)).triangles == triangles);
  std::string wide = "\xff\xfe";
  for (const char c : ascii_stl(triangles))
    wide += c == '\n' ? std::string("\r\0\n\0", 4) : std::string{static_cast<char>(std::toupper(c)), '\0'};
  CHECK(mesh_of(wide).triangles == triangles);
}

TEST_CASE("A damaged STL is refused with its place and cause", "[engine]") {
  const std::string ascii = ascii_stl(cone(50, 60, 45));
  std::string binary = binary_stl(cone(50, 60, 45));
  CHECK_THROWS_WITH(mesh_of(""), "part.stl: is not an STL file");
  CHECK_THROWS_WITH(mesh_of("solid\nendsolid"), contains("has no triangles"));
  CHECK_THROWS_WITH(mesh_of(ascii.substr(0, ascii.rfind("endsolid"))), contains("cut short"));
  CHECK_THROWS_WITH(mesh_of("solid\nfacet normal 0 0 0\nouter loop\nvertex 1,5 2 3"),
                    contains("part.stl:4: '1,5' is not a coordinate; write decimals with a point"));
  CHECK_THROWS_WITH(mesh_of(binary.substr(0, 5000)),
                    contains("180 triangles would take 9084 bytes, not 5000"));
  CHECK_THROWS_WITH(mesh_of(binary.replace(84 + 50 + 12, 4, "\xff\xff\xff\x7f")),
                    contains("triangle 2 has a corner at nan"));
  CHECK_THROWS_WITH(mesh_of(binary.replace(80, 4, "\xff\xff\xff\xff")), contains("4294967295 triangles"));
}

TEST_CASE("A helix around a cone is one rising bead on its wall, in the middle of the bed", "[engine]") {
  const double scale = GENERATE(1.0, 1.1);
  const double drop_mm = GENERATE(0.0, 100.0);
  const HelixJob job = around(cone(50, 60, 45), {4.5, 6, 0.75, drop_mm, false}, scale);
  CHECK(job.warnings.empty());
  const std::vector<Move> moves = interpret(example("g3dp"), job.gcode).moves;
  CHECK(moves.front().end[kZ] == 4.5 + drop_mm);
  CHECK(moves.back().end[kZ] == about(45 * scale + drop_mm, 1e-3));
  double worst_mm = 0;
  double turned_rad = 0;
  for (std::size_t i = 1; i < moves.size(); ++i) {
    const std::complex<double> point(moves[i].end[kX] - 125, moves[i].end[kY] - 125);
    const double z_mm = moves[i].end[kZ] - drop_mm;
    worst_mm = std::max(worst_mm, std::abs(std::abs(point) - (50 * scale + (z_mm - 2.25) * 10 / 45)));
    turned_rad += std::arg(point / std::complex(moves[i - 1].end[kX] - 125, moves[i - 1].end[kY] - 125));
    REQUIRE(moves[i].kind == MoveKind::kFeed);
    REQUIRE(moves[i].end[kZ] > moves[i - 1].end[kZ]);
    REQUIRE(moves[i].feed_mm_s == about(z_mm <= 9 ? 4.5 : 6));
  }
  // The facets lie 0.04 mm inside the circle.
  CHECK(worst_mm < 0.06);
  CHECK(turned_rad / (2 * std::numbers::pi) == about(10 * scale - 1, 0.05));
}

TEST_CASE("A mesh with two loops in a layer, a hole or the wrong unit is refused", "[engine]") {
  Triangles two = cone(30, 30, 45);
  for (const auto& triangle : cone(20, 20, 45, 90, GENERATE(500.0F, 600.0F))) two.push_back(triangle);
  CHECK_THROWS_WITH(around(two), contains("part.stl: at Z = -4.75 the mesh has 2 loops"));
  Triangles torn = cone(30, 30, 45);
  torn.pop_back();
  CHECK_THROWS_WITH(around(torn), contains("the outline has a gap"));
  CHECK_THROWS_WITH(around(cone(2, 2, 3)), contains("its unit must be the millimetre"));
}

TEST_CASE("Tight turns and leaning walls are warned of", "[engine]") {
  CHECK(around(cone(15, 15, 20)).warnings.empty());
  CHECK(around(cone(50, 50, 20, 24)).warnings.empty());
  CHECK(around(cone(30, 66, 45)).warnings.empty());
  CHECK_THAT(around(cone(12, 12, 20)).warnings.at(0), contains("a radius of 12.0 mm"));
  CHECK_THAT(around(cone(50, 50, 20, 4)).warnings.at(0), contains("turns on a radius"));
  CHECK_THAT(around(cone(30, 75, 45)).warnings.at(0),
             contains("leans by 45 degrees") && contains("9 of the layers"));
  CHECK_THAT(around(cone(75, 30, 45)).warnings.at(0), contains("leans by 45 degrees"));
}

TEST_CASE("Each published profile prints at a steady speed, and a column morphs from one to another",
          "[engine][long]") {
  const Machine machine = example("g3dp2");
  const auto [lobe_mm, lobes] =
      GENERATE(table<double, int>({{150, 1}, {60, 3}, {30, 6}, {20, 12}, {15, 24}}));
  const HelixJob job =
      helix_job(machine, column_shape({lobes, 1, {150, 150}, {lobe_mm, lobe_mm}}, 1), {5, 10, 1, 0, false});
  CHECK(job.warnings.empty());
  const Run printed = run(machine, job.gcode);
  CHECK(printed.breaches == "");
  CHECK(printed.speed_error(10, 5) < 0.001);
  CHECK(printed.plan.totals.feed_length_mm ==
        Approx(LobedProfile(150, lobe_mm, lobes).length_mm()).epsilon(1e-3));

  const Shape morphing = column_shape({6, 20, {100, 80}, {30, 20}}, 1);
  CHECK(morphing.loop_at(10).front() == std::complex<double>(90, 0));
  CHECK(morphing.loop_at(10).size() ==
        static_cast<std::size_t>(std::ceil(2 * LobedProfile(90, 25, 6).length_mm())));
  CHECK_THROWS_WITH(column_shape({3, 5, {150, 150}, {60, 20}}, 1),
                    contains("need a lobe radius from 45.33 to 150 mm, not 20"));
}

}  // namespace
}  // namespace marver::testing
