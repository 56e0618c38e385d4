if(MARVER_FUZZ)
  file(GLOB fuzzers CONFIGURE_DEPENDS fuzz/*.cpp)
  foreach(source ${fuzzers})
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE marver_io -fsanitize=fuzzer)
  endforeach()
  return()
endif()

find_package(Catch2 REQUIRED)
find_package(rapidcheck REQUIRED)
find_package(benchmark REQUIRED)

add_library(marver_test_support STATIC support/fixtures.cpp support/process.cpp)
target_link_libraries(marver_test_support PUBLIC marver_io)
target_compile_definitions(marver_test_support PRIVATE MARVER_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                       MARVER_PROGRAM="${PROJECT_BINARY_DIR}/marver")

set(suites kinematics planner engine boards io properties)
list(TRANSFORM suites APPEND /*.cpp OUTPUT_VARIABLE patterns)
file(GLOB sources CONFIGURE_DEPENDS ${patterns})
add_executable(marver_tests support/main.cpp ${sources})
target_link_libraries(marver_tests PRIVATE marver_test_support Catch2::Catch2 rapidcheck)
# The tests spend their time in the libraries, and optimising Catch's macros is slow.
target_compile_options(marver_tests PRIVATE -O0)
target_precompile_headers(marver_tests PRIVATE ${MARVER_COMMON_HEADERS} support/testing.hpp)
set_source_files_properties(support/main.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON SKIP_UNITY_BUILD_INCLUSION ON)

foreach(tag ${suites} cli)
  add_test(NAME ${tag} COMMAND marver_tests "[${tag}]" --warn NoAssertions)
endforeach()

add_executable(marver_benchmarks benchmarks/benchmarks.cpp)
target_link_libraries(marver_benchmarks PRIVATE marver_test_support benchmark::benchmark)
add_dependencies(marver_benchmarks marver)
