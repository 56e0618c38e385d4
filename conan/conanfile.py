import re
from pathlib import Path

from conan import ConanFile
from conan.tools.build import check_min_cppstd
from conan.tools.cmake import CMake, CMakeToolchain, cmake_layout
from conan.tools.files import copy

SOURCES = (
    "CMakeLists.txt README.md api/* boards/* cmake/* configs/* console/index.html docs/* engine/* examples/* io/* "
    "kinematics/* packaging/* planner/*"
)


class Marver(ConanFile):
    name = "marver"
    description = "Jerk-limited motion planning for glass printers and machines with a rotary axis"
    package_type = "static-library"
    settings = ("os", "compiler", "build_type", "arch")
    generators = ("CMakeDeps", "PkgConfigDeps")
    requires = (
        "boost/[>=1.74 <2]",
        "cli11/[>=2.1 <3]",
        "eigen/[>=3.4 <4]",
        "fmt/[>=9 <11]",
        "libmodbus/[>=3.1.6 <4]",
        "nlohmann_json/[>=3.11 <4]",
        "yaml-cpp/[>=0.7 <1]",
        "zlib/[>=1.2 <2]",
    )

    def set_version(self) -> None:
        text = (Path(self.recipe_folder).parent / "CMakeLists.txt").read_text()
        self.version = re.findall(r"project\(marver VERSION (\S+)", text)[0]

    def export_sources(self) -> None:
        for pattern in SOURCES.split():
            copy(self, pattern, str(Path(self.recipe_folder).parent), self.export_sources_folder, excludes="build")

    def validate(self) -> None:
        check_min_cppstd(self, 20)

    def layout(self) -> None:
        cmake_layout(self)

    def generate(self) -> None:
        toolchain = CMakeToolchain(self)
        # The page would fetch from npm in the middle of the build.
        toolchain.cache_variables["MARVER_CONSOLE"] = False
        toolchain.cache_variables["CMAKE_UNITY_BUILD"] = True
        toolchain.cache_variables["CMAKE_UNITY_BUILD_BATCH_SIZE"] = 24
        toolchain.generate()

    def build(self) -> None:
        cmake = CMake(self)
        cmake.configure()
        cmake.build()

    def package(self) -> None:
        CMake(self).install()

    def package_info(self) -> None:
        # The installed CMake package knows its own dependencies, whoever provides them.
        self.cpp_info.set_property("cmake_find_mode", "none")
        self.cpp_info.builddirs = ["lib/cmake/marver"]
        self.cpp_info.libs = ["marver"]
