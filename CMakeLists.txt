cmake_minimum_required(VERSION 3.22)
project(marver VERSION 0.1.0 LANGUAGES CXX)

option(MARVER_TESTS "Build the tests and benchmarks" OFF)
option(MARVER_FUZZ "Build the libFuzzer targets; needs clang" OFF)
option(MARVER_CONSOLE "Build the console's page in, if npm is found" ON)
option(MARVER_WERROR "Make warnings errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Designated initializers leave out the members that keep their defaults.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers -fno-math-errno)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12")
  add_compile_options(-Wno-restrict) # GCC bug 105329: false alarms inside std::string
endif()
if(MARVER_WERROR)
  add_compile_options(-Werror)
endif()
include_directories(${PROJECT_SOURCE_DIR})

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(yaml-cpp REQUIRED)
# Its target has a namespace from 0.8 on.
if(TARGET yaml-cpp::yaml-cpp)
  set(MARVER_YAML_TARGET yaml-cpp::yaml-cpp)
else()
  set(MARVER_YAML_TARGET yaml-cpp)
endif()
find_package(ZLIB REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(CLI11 REQUIRED)
find_package(Boost 1.74 REQUIRED NO_MODULE)
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(MODBUS REQUIRED IMPORTED_TARGET libmodbus)

# Parsing these again for each file would double the build's time.
set(MARVER_COMMON_HEADERS <Eigen/Core> <fmt/core.h> <algorithm> <deque> <filesystem> <functional> <map> <memory>
                          <optional> <set> <span> <string> <vector>)

# A layer is every source file below its folder, but for those named after EXCEPT.
function(marver_layer name)
  cmake_parse_arguments(LAYER "" "EXCEPT" "" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  if(LAYER_EXCEPT)
    list(FILTER sources EXCLUDE REGEX "^${CMAKE_CURRENT_SOURCE_DIR}/(${LAYER_EXCEPT})/")
  endif()
  add_library(marver_${name} STATIC ${sources})
  target_precompile_headers(marver_${name} PRIVATE ${MARVER_COMMON_HEADERS})
endfunction()

foreach(layer kinematics planner engine boards io api)
  add_subdirectory(${layer})
endforeach()

include(GNUInstallDirs)
add_subdirectory(packaging)

add_custom_target(programs DEPENDS marver marver_api $<TARGET_NAME_IF_EXISTS:marver-gpio>)

if(MARVER_TESTS OR MARVER_FUZZ)
  enable_testing()
  add_subdirectory(tests)
endif()
