marver_layer(io EXCEPT cli)
target_link_libraries(marver_io PUBLIC marver_engine marver_boards nlohmann_json::nlohmann_json Threads::Threads
                      Boost::headers PRIVATE PkgConfig::MODBUS)
set_source_files_properties(link/serial_setup.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

file(GLOB embedded CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/configs/*.yaml report/*.css ${PROJECT_SOURCE_DIR}/console/index.html)
foreach(file ${embedded})
  get_filename_component(name ${file} NAME)
  file(READ ${file} text)
  string(APPEND EMBEDDED_ENTRIES "{\"${name}\", R\"embedded(${text})embedded\"},\n")
endforeach()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${embedded})
configure_file(embedded_files.cpp.in embedded_files.cpp @ONLY)
target_sources(marver_io PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded_files.cpp)

file(GLOB commands CONFIGURE_DEPENDS cli/*.cpp)
add_executable(marver ${commands})
target_link_libraries(marver PRIVATE marver_io CLI11::CLI11)
target_precompile_headers(marver PRIVATE ${MARVER_COMMON_HEADERS} <nlohmann/json.hpp>)
set_source_files_properties(cli/main.cpp PROPERTIES COMPILE_OPTIONS -O0 SKIP_PRECOMPILE_HEADERS ON) # CLI11 is slow to optimise
target_compile_definitions(marver_io PUBLIC MARVER_VERSION="${PROJECT_VERSION}")

if(MARVER_CONSOLE)
  find_program(NPM npm)
endif()
set(bundle ${CMAKE_CURRENT_BINARY_DIR}/console_bundle)
file(GLOB page_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/console/src/*.ts* ${PROJECT_SOURCE_DIR}/console/src/*.css
     ${PROJECT_SOURCE_DIR}/console/*.js*)
list(FILTER page_sources EXCLUDE REGEX "\\.d\\.ts$")
add_custom_command(
  OUTPUT ${bundle}.js ${bundle}.css
  COMMAND ${CMAKE_COMMAND} -DNPM=$<$<BOOL:${MARVER_CONSOLE}>:${NPM}> -DSOURCE=${PROJECT_SOURCE_DIR} -DBUNDLE=${bundle}
          -DIS_REQUIRED=${MARVER_WERROR} -P ${PROJECT_SOURCE_DIR}/cmake/bundle_console.cmake
  DEPENDS ${page_sources})
set_source_files_properties(console/page.cpp PROPERTIES OBJECT_DEPENDS "${bundle}.js;${bundle}.css" SKIP_PRECOMPILE_HEADERS ON
                            COMPILE_DEFINITIONS MARVER_BUNDLE="${bundle}")
# Beast is slow to optimise, and spends its time in the kernel.
set_source_files_properties(console/http_server.cpp PROPERTIES COMPILE_OPTIONS "-O0;-g0" SKIP_PRECOMPILE_HEADERS ON)
