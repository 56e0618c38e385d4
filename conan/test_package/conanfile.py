from pathlib import Path

from conan import ConanFile
from conan.tools.build import can_run
from conan.tools.cmake import CMake, cmake_layout


class MarverTest(ConanFile):
    settings = ("os", "compiler", "build_type", "arch")
    generators = ("CMakeDeps", "CMakeToolchain")

    def requirements(self):
        self.requires(self.tested_reference_str)

    def layout(self):
        cmake_layout(self)

    def installed(self, path):
        return str(Path(self.dependencies["marver"].package_folder) / path)

    def build(self):
        cmake = CMake(self)
        cmake.configure(build_script_folder=self.installed("share/doc/marver/examples/plan-a-move"))
        cmake.build()

    def test(self):
        if can_run(self):
            self.run(f'./plan-a-move "{self.installed("share/marver/configs/printer.yaml")}"', env="conanrun")
